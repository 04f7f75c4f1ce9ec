get_property(available GLOBAL PROPERTY POLYAXIS_BUILT_IN_PLUGINS)
set(chosen ${available})
if(POLYAXIS_EMBEDDED_PLUGINS)
  # Every machine has the command language, and every servo can be tuned.
  set(chosen commands chirp)
  foreach(name IN LISTS POLYAXIS_EMBEDDED_PLUGINS)
    if(NOT name IN_LIST available)
      list(JOIN available ", " names)
      message(FATAL_ERROR "POLYAXIS_EMBEDDED_PLUGINS: ${name} is no plugin of polyaxis; give some of ${names}")
    endif()
    list(APPEND chosen ${name})
    if(${name}_model IN_LIST available)
      list(APPEND chosen ${name}_model)
    endif()
  endforeach()
  list(REMOVE_DUPLICATES chosen)
endif()

list(TRANSFORM chosen PREPEND "${POLYAXIS_TARGET_PREFIX}")
list(TRANSFORM chosen PREPEND polyaxis_entry_ OUTPUT_VARIABLE entries)
list(JOIN entries ",\n    " entries)
file(CONFIGURE OUTPUT built_in.cpp CONTENT [[
#include "tools/embed/built_in.hpp"

extern "C" pa_entry
    @entries@;

std::span<pa_entry* const> polyaxis::embed::built_in_libraries() {
  static pa_entry* const kLibraries[] = {
    @entries@};
  return kLibraries;
}
]] @ONLY)

add_library(polyaxis_built_in OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/built_in.cpp)
target_link_libraries(polyaxis_built_in PRIVATE polyaxis_engine)

add_library(polyaxis_embed STATIC EXCLUDE_FROM_ALL
            embed.cpp exit_guard.cpp session.cpp $<TARGET_OBJECTS:polyaxis_built_in>)
add_library(polyaxis::embed ALIAS polyaxis_embed)
polyaxis_compile_in_batches(polyaxis_embed)
target_compile_features(polyaxis_embed INTERFACE cxx_std_20)
target_include_directories(polyaxis_embed PUBLIC include)
if(PROJECT_IS_TOP_LEVEL)
  # Here only the tests use it, and they have the plugins' objects already.
  target_link_libraries(polyaxis_embed PRIVATE polyaxis_cli $<TARGET_NAME_IF_EXISTS:linked_plugins>)
else()
  # Of the command, only the part that loads a machine.
  target_sources(polyaxis_embed PRIVATE ../polyaxis/host_boards.cpp ../polyaxis/loading.cpp)
  target_compile_definitions(polyaxis_embed PRIVATE POLYAXIS_PLUGIN_DIRECTORY="${POLYAXIS_PLUGIN_DIRECTORY}")
  list(TRANSFORM chosen APPEND _linked)
  target_link_libraries(polyaxis_embed PRIVATE polyaxis_host polyaxis_sim polyaxis_linux polyaxis_rzt1 ${chosen})
endif()
