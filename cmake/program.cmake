# The program, and the only library that needs MPI.
find_package(ZLIB REQUIRED) # for the checksums of checkpoints
target_link_libraries(vermis_libraries INTERFACE ZLIB::ZLIB)

add_library(vermis_mpi STATIC mpi/ranks.c)
target_include_directories(vermis_mpi PRIVATE core core/include)
target_link_libraries(vermis_mpi PRIVATE MPI::MPI_C m)

file(GLOB program_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(vermis EXCLUDE_FROM_ALL ${program_sources})
target_link_libraries(vermis PRIVATE vermis_mpi vermis_core)
