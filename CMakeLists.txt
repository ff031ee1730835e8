cmake_minimum_required(VERSION 3.20)
project(vermis VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "A spiking-network simulator for circuits that compute probabilities")

# pip builds with MPI where it finds one.
if(SKBUILD AND NOT DEFINED VERMIS_MPI)
  find_package(MPI QUIET COMPONENTS C)
  set(VERMIS_MPI ${MPI_C_FOUND} CACHE BOOL "")
endif()
option(VERMIS_MPI "Run on several processes through MPI" ON)
option(VERMIS_TESTS "Build the tests, which need MPI" ${VERMIS_MPI})
option(VERMIS_WERROR "Treat warnings as errors" OFF)
option(VERMIS_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
if(VERMIS_TESTS AND NOT VERMIS_MPI)
  message(FATAL_ERROR "The tests need MPI. Add -DVERMIS_TESTS=OFF, or leave VERMIS_MPI on.")
endif()

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Without -ffp-contract=off the bits would depend on the instruction set.
add_compile_options(-Wall -Wextra -ffp-contract=off -fno-math-errno -fno-semantic-interposition)
add_compile_definitions(_GNU_SOURCE VERMIS_VERSION="${PROJECT_VERSION}")
if(VERMIS_WERROR)
  add_compile_options(-Werror)
endif()
if(VERMIS_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/libraries.cmake)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS core/*.c models/*.c)
list(FILTER library_sources EXCLUDE REGEX "/core/kernels/")
add_library(vermis_core STATIC ${library_sources})
target_include_directories(vermis_core PUBLIC core core/include .)
target_link_libraries(vermis_core PUBLIC vermis_libraries)

foreach(part kernels shipped report program install python tests)
  include(cmake/${part}.cmake)
endforeach()
