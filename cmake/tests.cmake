# Each tests/**/test_NAME.c is a Criterion program. Other C files under tests/support serve them all.
if(NOT VERMIS_TESTS)
  return()
endif()
enable_testing()
pkg_check_modules(CRITERION REQUIRED IMPORTED_TARGET criterion)

file(GLOB support_sources CONFIGURE_DEPENDS tests/support/*.c)
add_library(vermis_test_support STATIC ${support_sources} core/base/error.c)
target_include_directories(vermis_test_support PUBLIC tests)
target_link_libraries(vermis_test_support PUBLIC vermis_core PkgConfig::CRITERION)
target_compile_definitions(vermis_test_support PUBLIC VERMIS_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                      VERMIS_PROGRAM="${PROJECT_BINARY_DIR}/vermis")

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/tests tests/*/test_*.c)
foreach(source ${test_sources})
  string(REGEX REPLACE "/test_(.*)\\.c$" "_\\1" name ${source})
  add_executable(test_${name} tests/${source})
  target_link_libraries(test_${name} PRIVATE vermis_test_support)
  set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY tests)
  add_test(NAME ${name} COMMAND test_${name} --jobs 1)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endforeach()
