# Each C file here is a libFuzzer program. fuzz/run builds them, with Clang.
cmake_minimum_required(VERSION 3.20)
project(vermis_fuzz LANGUAGES C)

set(sanitizers address,undefined,float-cast-overflow)
# Clang does not define the macro by which the arena knows to keep its allocations apart.
add_compile_options(-g -fsanitize=fuzzer-no-link,${sanitizers} -fno-sanitize-recover=all -D__SANITIZE_ADDRESS__)
add_link_options(-fsanitize=fuzzer,${sanitizers})
add_compile_definitions(_GNU_SOURCE)
set(VERMIS_TESTS OFF CACHE BOOL "")
add_subdirectory(.. vermis EXCLUDE_FROM_ALL)

# The kernels read no files, and take minutes to compile with the sanitizers.
foreach(kernels vermis_portable vermis_avx2 vermis_avx512)
  if(TARGET ${kernels})
    target_compile_options(${kernels} PRIVATE -O1 -g0 -fno-sanitize=all -fno-sanitize=fuzzer-no-link)
  endif()
endforeach()

file(GLOB harnesses CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} *.c)
foreach(source ${harnesses})
  cmake_path(GET source STEM name)
  add_executable(fuzz_${name} ${source})
  target_link_libraries(fuzz_${name} PRIVATE vermis_core)
endforeach()
