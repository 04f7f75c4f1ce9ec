# Each libFuzzer target runs briefly from a fixed seed. Only clang has libFuzzer, and the targets
# bring their own sanitizers, so they are built in that preset alone.
if(NOT POLYAXIS_SANITIZED)
  return()
endif()
find_program(CLANG clang++ REQUIRED)
file(GLOB targets CONFIGURE_DEPENDS *_fuzz.cpp)
foreach(source IN LISTS targets)
  cmake_path(GET source STEM name)
  add_custom_command(OUTPUT ${name} DEPENDS ${source} DEPFILE ${name}.d VERBATIM
    COMMAND ${CLANG} -std=c++20 -gline-tables-only -fsanitize=fuzzer,address,undefined
            -fno-sanitize-recover=all -I${PROJECT_SOURCE_DIR} -I${PROJECT_SOURCE_DIR}/core/sdk/include
            -I${PROJECT_SOURCE_DIR}/tests -MD -MF ${name}.d ${source} -o ${CMAKE_CURRENT_BINARY_DIR}/${name})
  list(APPEND programs ${name})
  add_test(NAME fuzz/${name} COMMAND ${CMAKE_CURRENT_BINARY_DIR}/${name} -seed=1 -runs=20000 -max_total_time=3)
endforeach()
add_custom_target(fuzzers ALL DEPENDS ${programs})
