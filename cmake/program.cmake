# The program, and the only library that needs MPI.
add_library(vermis_mpi STATIC mpi/ranks.c)
target_include_directories(vermis_mpi PRIVATE core core/include)
target_link_libraries(vermis_mpi PRIVATE MPI::MPI_C m)

file(GLOB program_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(vermis ${program_sources})
target_link_libraries(vermis PRIVATE vermis_mpi vermis_core)

if(VERMIS_TESTS)
  add_executable(vermis-run-each tests/cli/run_each.c)
  target_link_libraries(vermis-run-each PRIVATE vermis_mpi vermis_core)

  add_executable(vermis-mpi-pieces tests/mpi/pieces.c)
  target_link_libraries(vermis-mpi-pieces PRIVATE vermis_mpi vermis_core)

  # The tests' targets are made after this file.
  function(vermis_build_programs_for_tests)
    foreach(area commands folders large_tables memory ranks resume run shipped)
      add_dependencies(test_cli_${area} vermis)
    endforeach()
    add_dependencies(test_cli_shipped vermis-run-each)
    # Open MPI leaks, from modules that it has unloaded and that no suppression can name.
    vermis_add_test(mpi_pieces c env LSAN_OPTIONS=detect_leaks=0 mpirun -n 3 ${PROJECT_BINARY_DIR}/vermis-mpi-pieces)
  endfunction()
  cmake_language(DEFER CALL vermis_build_programs_for_tests)
endif()
