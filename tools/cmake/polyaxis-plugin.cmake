# polyaxis_add_plugin(NAME SOURCES...)
#
# Builds NAME.so, which `polyaxis --plugin-path` loads. Beside it goes NAME.sources, which tells
# `polyaxis gen` the target's sources, include directories and definitions. The same sources also make
# the static library NAME_linked, whose entry is polyaxis_entry_NAME; when cross-compiling, that is
# the only one.

function(polyaxis_make_freestanding target)
  # Unfused arithmetic gives the same bits on every processor. Packing pairs of floats into vectors
  # costs more than it saves. The ABI's structs mean the members that are left out to be zero.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-math-errno -fno-tree-slp-vectorize
                         -Wno-missing-field-initializers
                         "$<$<COMPILE_LANGUAGE:CXX>:-fno-exceptions;-fno-rtti;-fno-threadsafe-statics>")
  target_link_libraries(${target} PUBLIC polyaxis::sdk)
endfunction()

function(polyaxis_add_linked_plugin name)
  add_library(${name}_linked STATIC ${ARGN})
  polyaxis_make_freestanding(${name}_linked)
  string(MAKE_C_IDENTIFIER "polyaxis_entry_${name}" entry)
  target_compile_definitions(${name}_linked PRIVATE POLYAXIS_ENTRY=${entry})
endfunction()

function(polyaxis_add_plugin name)
  polyaxis_add_linked_plugin(${name} ${ARGN})
  if(CMAKE_CROSSCOMPILING)
    return()
  endif()
  set_target_properties(${name}_linked PROPERTIES EXCLUDE_FROM_ALL ON EXPORT_COMPILE_COMMANDS OFF)

  add_library(${name} MODULE ${ARGN})
  polyaxis_make_freestanding(${name})
  set_target_properties(${name} PROPERTIES PREFIX "" C_VISIBILITY_PRESET hidden
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_link_options(${name} PRIVATE LINKER:--no-undefined LINKER:--as-needed)

  set(sources ${ARGN})
  list(TRANSFORM sources PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/" REGEX "^[^/]")
  list(JOIN sources "\nsource " sources)
  set_target_properties(${name} PROPERTIES POLYAXIS_SOURCE_LIST "source ${sources}
include $<JOIN:$<TARGET_PROPERTY:${name},INCLUDE_DIRECTORIES>,\ninclude >
define $<JOIN:$<TARGET_PROPERTY:${name},COMPILE_DEFINITIONS>,\ndefine >")
  file(GENERATE OUTPUT "$<TARGET_FILE_DIR:${name}>/${name}.sources"
       CONTENT "$<GENEX_EVAL:$<TARGET_PROPERTY:${name},POLYAXIS_SOURCE_LIST>>\n")
endfunction()
