# Makes a plugin of each folder that matches, as a stranger would make one, and puts it where the
# program looks. The library is named after the folder, plus SUFFIX.
function(polyaxis_add_built_in_plugins pattern suffix)
  file(GLOB folders LIST_DIRECTORIES true CONFIGURE_DEPENDS ${pattern})
  foreach(folder IN LISTS folders)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    if(NOT sources)
      continue()
    endif()
    cmake_path(GET folder FILENAME name)
    string(APPEND name "${suffix}")
    polyaxis_add_plugin(${name} ${sources})
    # For the headers that the plugins of one kind share.
    target_include_directories(${name}_linked PRIVATE ${polyaxis_SOURCE_DIR})
    set_property(GLOBAL APPEND PROPERTY POLYAXIS_BUILT_IN_PLUGINS ${name})
    if(NOT CMAKE_CROSSCOMPILING)
      target_include_directories(${name} PRIVATE ${polyaxis_SOURCE_DIR})
      set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY
                            ${polyaxis_BINARY_DIR}/${POLYAXIS_PLUGIN_DIRECTORY})
      # Relative paths, which hold wherever it is installed.
      string(REPLACE "${polyaxis_SOURCE_DIR}" "source ../../../${POLYAXIS_SOURCE_DIRECTORY}" lines "${sources}")
      list(APPEND lines "include ../../../${POLYAXIS_SOURCE_DIRECTORY}")
      list(JOIN lines "\n" lines)
      set_target_properties(${name} PROPERTIES POLYAXIS_SOURCE_LIST "${lines}")
      install(TARGETS ${name} LIBRARY DESTINATION ${POLYAXIS_PLUGIN_DIRECTORY})
      install(FILES $<TARGET_FILE_DIR:${name}>/${name}.sources DESTINATION ${POLYAXIS_PLUGIN_DIRECTORY})
    endif()
  endforeach()
endfunction()
