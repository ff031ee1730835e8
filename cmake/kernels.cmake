# core/kernels/simd/ is compiled once for each instruction set; the rest of core/kernels/ once.
file(GLOB kernel_sources CONFIGURE_DEPENDS core/kernels/*.c core/kernels/bytecode/*.c core/kernels/native/*.c)
file(GLOB kernel_set_sources CONFIGURE_DEPENDS core/kernels/simd/*.c)
target_sources(vermis_core PRIVATE ${kernel_sources})

function(vermis_add_instruction_set name)
  add_library(vermis_${name} OBJECT ${kernel_set_sources})
  target_include_directories(vermis_${name} PRIVATE core core/include)
  target_link_libraries(vermis_${name} PRIVATE PkgConfig::LIBRARIES)
  target_compile_definitions(vermis_${name} PRIVATE VM_SET_NAME=${name})
  target_compile_options(vermis_${name} PRIVATE ${ARGN})
  target_sources(vermis_core PRIVATE $<TARGET_OBJECTS:vermis_${name}>)
endfunction()

vermis_add_instruction_set(portable -DVM_ONE_LANE=)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  # These sets are vectorized by hand. Their remaining scalar loops are slower if the compiler vectorizes them.
  vermis_add_instruction_set(avx2 -mavx2 -mfma -fno-tree-vectorize)
  vermis_add_instruction_set(avx512 -mavx512f -mavx512dq -mavx512vl -mfma -fno-tree-vectorize)
  set_property(SOURCE core/kernels/choose.c core/kernels/bytecode/code.c APPEND PROPERTY COMPILE_DEFINITIONS VM_HAS_X86_SETS)
endif()

if(CMAKE_C_COMPILER_ID STREQUAL GNU AND NOT VERMIS_SANITIZE)
  # Without these, GCC on x86 lays the series of several registers end to end, and each waits for its own results.
  set_property(SOURCE core/kernels/simd/map.c APPEND PROPERTY COMPILE_OPTIONS -fschedule-insns -fsched-pressure)
endif()

if(VERMIS_SANITIZE)
  # These checks, on each of the interpreter's thousands of operands, take minutes to compile. ASan stays on.
  set_property(SOURCE core/kernels/simd/interpreter.c APPEND PROPERTY COMPILE_OPTIONS
               -fno-sanitize=null,alignment,pointer-overflow,object-size,bounds)
endif()
