# The sanitizers' preset runs each libFuzzer target briefly from a fixed seed. tools/fuzz builds
# everything with clang, for its coverage, and gives each target POLYAXIS_FUZZ_SECONDS.
if(POLYAXIS_FUZZ_SECONDS)
  set(optimised -O2 -D_GLIBCXX_ASSERTIONS)
  set(long_run -max_total_time=${POLYAXIS_FUZZ_SECONDS} -timeout=30 -print_final_stats=1)
elseif(NOT POLYAXIS_SANITIZED)
  return()
endif()
find_program(CLANG clang++ REQUIRED)

function(add_fuzz_test name short_runs)
  if(long_run)
    add_test(NAME fuzz/${name} COMMAND ${ARGN} ${long_run})
  else()
    add_test(NAME fuzz/${name} COMMAND ${ARGN} -seed=1 -runs=${short_runs} -max_total_time=3)
  endif()
endfunction()

# Each of these holds all the code that it tests. Only clang has libFuzzer.
file(GLOB targets CONFIGURE_DEPENDS *_fuzz.cpp)
foreach(source IN LISTS targets)
  cmake_path(GET source STEM program)
  add_custom_command(OUTPUT ${program} DEPENDS ${source} DEPFILE ${program}.d VERBATIM
    COMMAND ${CLANG} -std=c++20 -gline-tables-only -fsanitize=fuzzer,address,undefined ${optimised}
            -fno-sanitize-recover=all -I${PROJECT_SOURCE_DIR} -I${PROJECT_SOURCE_DIR}/core/sdk/include
            -I${PROJECT_SOURCE_DIR}/tests -MD -MF ${program}.d ${source} -o ${CMAKE_CURRENT_BINARY_DIR}/${program})
  list(APPEND programs ${program})
  string(REGEX REPLACE "_fuzz$" "" name ${program})
  if(long_run)
    file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${name}/corpus)
    set(folders ${name}/corpus -artifact_prefix=${name}/)
  endif()
  add_fuzz_test(${name} 20000 ${CMAKE_CURRENT_BINARY_DIR}/${program} ${folders})
endforeach()

# These need whole machines, so they share one program, which links what has been built anyway.
execute_process(COMMAND ${CLANG} -print-file-name=libclang_rt.fuzzer_no_main-${CMAKE_SYSTEM_PROCESSOR}.a
                OUTPUT_VARIABLE libfuzzer OUTPUT_STRIP_TRAILING_WHITESPACE)

file(GLOB sources CONFIGURE_DEPENDS parsers/*.cpp)
# The libraries of these would bring the whole command, the server and the emulated chip.
set(tools console/arguments console/guard emulator/boot_rom polyaxis/completion
          polyaxis/decode_command polyaxis/lone_plugin)
list(TRANSFORM tools REPLACE ".+" "${PROJECT_SOURCE_DIR}/tools/\\0.cpp")
# parsers/slcan.cpp includes the board's slcan.cpp, and gives it a terminal in memory.
file(GLOB linux_board CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/boards/linux/*.cpp)
list(FILTER linux_board EXCLUDE REGEX "/(slcan|terminal)\\.cpp$")
add_executable(parsers_fuzz ${sources} ${tools} ${linux_board})
target_include_directories(parsers_fuzz PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(parsers_fuzz PRIVATE SOURCE_DIRECTORY="${PROJECT_SOURCE_DIR}")
target_link_libraries(parsers_fuzz PRIVATE polyaxis_built_in polyaxis_host polyaxis_sim polyaxis_rzt1
                      PkgConfig::libgpiod ${libfuzzer})
if(long_run)
  list(TRANSFORM plugins APPEND _linked OUTPUT_VARIABLE linked_plugins)
else()
  set_target_properties(parsers_fuzz PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(parsers_fuzz PRIVATE -O0 -fno-sanitize=all)
endif()
target_link_libraries(parsers_fuzz PRIVATE ${linked_plugins})

set(names binaries console csv devices ec1 encoders free_curve machine_file ports script store)
set(short_runs 2000 2000 2000 200 200 1000 100 100 100 200 50)
foreach(name runs IN ZIP_LISTS names short_runs)
  # With this many edges, weighing the inputs by entropy would take a quarter of the time. With
  # runs this slow, inputs would not grow to their full length by themselves.
  add_fuzz_test(${name} ${runs} parsers_fuzz ${name} ${name} -entropic=0 -len_control=0)
endforeach()

add_custom_target(fuzzers ALL DEPENDS ${programs} parsers_fuzz)
