find_path(DOCTEST_HEADER_DIRECTORY doctest.h PATHS /usr/include /usr/local/include
          PATH_SUFFIXES doctest REQUIRED)
# A cross-compiler must see doctest without the host's other headers.
file(COPY ${DOCTEST_HEADER_DIRECTORY}/doctest.h DESTINATION include/doctest)

add_library(test_main STATIC main.cpp)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(test_main SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR}/include)
target_compile_definitions(test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
# Tests are quick to run and slow to optimise.
target_compile_options(test_main PUBLIC -O0 -Wno-double-promotion)

get_property(plugins GLOBAL PROPERTY POLYAXIS_BUILT_IN_PLUGINS)
if(CMAKE_CROSSCOMPILING)
  list(TRANSFORM plugins APPEND _linked OUTPUT_VARIABLE linked_plugins)
else()
  # The objects of the loadable plugins under their linked names, rather than all compiled again.
  foreach(name IN LISTS plugins)
    add_custom_command(OUTPUT ${name}.o DEPENDS ${name} $<TARGET_OBJECTS:${name}> VERBATIM
      COMMAND ${CMAKE_OBJCOPY} --redefine-sym polyaxis_entry=polyaxis_entry_${name}
              $<TARGET_OBJECTS:${name}> ${name}.o)
    list(APPEND plugin_objects ${CMAKE_CURRENT_BINARY_DIR}/${name}.o)
  endforeach()
  add_library(linked_plugins STATIC ${plugin_objects})
  set_target_properties(linked_plugins PROPERTIES LINKER_LANGUAGE CXX)
  set(linked_plugins linked_plugins)
endif()

# These need no operating system, so they also run on the Cortex-R.
file(GLOB unit_sources CONFIGURE_DEPENDS sdk/*.cpp engine/*.cpp plugins/*.cpp boards/*_model_test.cpp)
add_executable(unit_tests ${unit_sources})
polyaxis_compile_in_batches(unit_tests)
target_link_libraries(unit_tests PRIVATE test_main polyaxis_engine ${linked_plugins})

if(CMAKE_CROSSCOMPILING)
  target_compile_definitions(test_main PUBLIC DOCTEST_CONFIG_NO_POSIX_SIGNALS
                             DOCTEST_CONFIG_NO_MULTITHREADING DOCTEST_CONFIG_COLORS_NONE)
  target_link_options(unit_tests PRIVATE --specs=rdimon.specs LINKER:--gc-sections)
  # QEMU has no Cortex-R4F; the R5F has the same instructions.
  add_test(NAME unit COMMAND qemu-arm -cpu cortex-r5f $<TARGET_FILE:unit_tests>)

  set(libraries polyaxis_engine ${linked_plugins})
  list(TRANSFORM libraries REPLACE ".+" "$<TARGET_FILE:\\0>")
  add_test(NAME freestanding COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/freestanding.sh ${CMAKE_NM} ${libraries})
  return()
endif()

add_test(NAME unit COMMAND unit_tests)

# Files that must be refused, each alone in a directory.
foreach(name no_entry unresolved newer_abi null_function)
  add_library(${name} MODULE fixtures/${name}.c)
  target_link_libraries(${name} PRIVATE polyaxis::sdk)
  set_target_properties(${name} PROPERTIES PREFIX "" C_STANDARD 11 LIBRARY_OUTPUT_DIRECTORY flawed/${name})
  list(APPEND flawed_plugins ${name})
endforeach()

polyaxis_add_plugin(misbehaving fixtures/misbehaving.cpp)
polyaxis_add_plugin(sketches fixtures/sketches.cpp)
set_target_properties(misbehaving sketches PROPERTIES LIBRARY_OUTPUT_DIRECTORY fixtures)
polyaxis_add_plugin(unruly fixtures/unruly.cpp)
set_target_properties(unruly PROPERTIES LIBRARY_OUTPUT_DIRECTORY flawed/unruly)
add_library(stepping_clock MODULE fixtures/stepping_clock.c)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC test_main polyaxis_cli)
target_compile_definitions(test_support PUBLIC
  SOURCE_DIRECTORY="${PROJECT_SOURCE_DIR}" BUILD_DIRECTORY="${PROJECT_BINARY_DIR}")
# The product is instrumented. Doing that to the tests as well would double their time to compile.
# ThreadSanitizer stays on, since it takes what it cannot see of std::future for a race.
target_compile_options(test_support PUBLIC
  $<$<BOOL:${POLYAXIS_SANITIZED}>:-fno-sanitize=address,undefined,float-cast-overflow>)
target_precompile_headers(test_support PRIVATE <fmt/format.h> support/program.hpp)

function(use_test_support program)
  polyaxis_compile_in_batches(${program})
  target_link_libraries(${program} PRIVATE test_support)
  target_precompile_headers(${program} REUSE_FROM test_support)
  add_dependencies(${program} polyaxis)
endfunction()

file(GLOB system_sources CONFIGURE_DEPENDS boards/*.cpp host/*.cpp system/*.cpp tools/*.cpp)
list(REMOVE_ITEM system_sources ${unit_sources})
add_executable(system_tests ${system_sources})
use_test_support(system_tests)
add_dependencies(system_tests misbehaving sketches unruly stepping_clock ${flawed_plugins})
target_link_libraries(system_tests PRIVATE polyaxis_allocations)
# The rig's loop runs every simulated cycle.
set_source_files_properties(support/rig.cpp PROPERTIES COMPILE_OPTIONS -O1 SKIP_PRECOMPILE_HEADERS ON)

# One test for each of the program's *_test.cpp, named by its path from here.
function(add_test_for_each_file program)
  get_target_property(sources ${program} SOURCES)
  foreach(source IN LISTS sources)
    file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR}/tests ${source})
    if(path MATCHES "^(.+)_test\\.cpp$")
      add_test(NAME ${CMAKE_MATCH_1} COMMAND ${program} --source-file=*/${path})
      set_tests_properties(${CMAKE_MATCH_1} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
    endif()
  endforeach()
endfunction()
add_test_for_each_file(system_tests)

add_test(NAME settings_page COMMAND sh -c "\"$0\" | diff \"$1\" -"
         $<TARGET_FILE:polyaxis-reference> ${PROJECT_SOURCE_DIR}/docs/settings.md)
add_test(NAME kit_page COMMAND sh -c "\"$0\" rzt1 | diff \"$1\" -"
         $<TARGET_FILE:polyaxis-reference> ${PROJECT_SOURCE_DIR}/docs/rzt1-parameters.md)
# Each checks its own results, so a benchmark cannot come to measure a machine that has faulted.
if(TARGET polyaxis-bench)
  foreach(work servo step plan t_format)
    add_test(NAME bench/${work} COMMAND polyaxis-bench once ${work})
  endforeach()
endif()
add_test(NAME layers COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/layers.sh)
add_test(NAME reference COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/reference.sh $<TARGET_FILE:polyaxis>)
add_test(NAME optimal_durations COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/optimal-durations.sh $<TARGET_FILE:polyaxis>)
add_test(NAME reference_frames COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/reference-frames.sh $<TARGET_FILE:polyaxis>)
set_tests_properties(reference optimal_durations reference_frames PROPERTIES SKIP_RETURN_CODE 77)
add_test(NAME new_projects COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/new-projects.sh ${PROJECT_BINARY_DIR})
set_tests_properties(new_projects PROPERTIES LABELS slow)

# For the tests that make static builds, most of whose files are the same each time.
set(shared_compiler_cache CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_DIR=${CMAKE_CURRENT_BINARY_DIR}/ccache
    CCACHE_BASEDIR=/tmp CCACHE_NOHASHDIR=1 CCACHE_SLOPPINESS=include_file_mtime,include_file_ctime)

# A test program of the sources in the present folder.
function(add_suite program)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${program} ${sources} ${ARGN})
  use_test_support(${program})
  add_test_for_each_file(${program})
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt boards/*/CMakeLists.txt)
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
