cmake_minimum_required(VERSION 3.25)
project(polyaxis VERSION 0.1.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release)
endif()

# The build tree is laid out like an installation, so the program finds its plugins and, for
# static builds, their sources in both.
set(POLYAXIS_PLUGIN_DIRECTORY lib/polyaxis/plugins)
set(POLYAXIS_SOURCE_DIRECTORY share/polyaxis/source)

if(PROJECT_IS_TOP_LEVEL)
  option(POLYAXIS_TESTS "Build the tests" ON)
  option(POLYAXIS_WERROR "Treat warnings as errors" OFF)
  option(POLYAXIS_SANITIZED "The flags hold a sanitizer, so leave out what it cannot see" OFF)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  # A struct that leaves out its last members means them to be zero.
  add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wdouble-promotion
                      -Wno-missing-field-initializers $<$<BOOL:${POLYAXIS_WERROR}>:-Werror>)
  set(POLYAXIS_TARGET_PREFIX "")
  set(POLYAXIS_FREESTANDING_ONLY ${CMAKE_CROSSCOMPILING})
else()
  # Another project gets polyaxis::embed and polyaxis::sdk, and builds only what it links. Its
  # warnings are not for our code, and its -ffast-math would remove the engine's tests for NaN.
  set_directory_properties(PROPERTIES EXCLUDE_FROM_ALL ON)
  add_compile_options(-w -fno-fast-math)
  set(POLYAXIS_TARGET_PREFIX polyaxis_)
  set(POLYAXIS_FREESTANDING_ONLY OFF)
endif()

# Library headers take longer to compile than our own code, so several files share one reading.
function(polyaxis_compile_in_batches)
  set_target_properties(${ARGN} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
  # The sanitizers' preset spares the optimiser what is not in the cycle.
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE $<$<BOOL:${POLYAXIS_SANITIZED}>:-O0>)
  endforeach()
endfunction()

# For code that only reads options and puts text together, and takes long to optimise. At this level
# GCC takes empty optionals for uninitialised.
function(polyaxis_optimise_lightly)
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE $<IF:$<BOOL:${POLYAXIS_SANITIZED}>,-O0,-O1> -Wno-maybe-uninitialized)
  endforeach()
endfunction()

include(tools/cmake/polyaxis-plugin.cmake)
include(tools/cmake/built-in.cmake)

add_subdirectory(core)
add_subdirectory(plugins)
add_subdirectory(boards)
if(NOT POLYAXIS_FREESTANDING_ONLY)
  add_subdirectory(tools/embed)
endif()
if(NOT PROJECT_IS_TOP_LEVEL)
  # It builds once, so nothing is gained by a file at a time.
  polyaxis_compile_in_batches(polyaxis_engine polyaxis_sim polyaxis_rzt1)
  set_target_properties(polyaxis_engine polyaxis_host polyaxis_sim polyaxis_linux PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
  return()
endif()

if(NOT POLYAXIS_FREESTANDING_ONLY)
  add_subdirectory(tools)
  include(tools/cmake/package.cmake)
endif()
if(POLYAXIS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
