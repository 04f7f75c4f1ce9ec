find_package(fmt REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
find_path(DYGRAPHS_DIRECTORY dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED)

file(GLOB page CONFIGURE_DEPENDS page/*.html page/*.css page/*.js page/*.svg)
list(APPEND page ${DYGRAPHS_DIRECTORY}/dygraph.min.js ${DYGRAPHS_DIRECTORY}/dygraph.min.css)
add_custom_command(OUTPUT page.cpp DEPENDS ${page} embed.cmake VERBATIM
  COMMAND ${CMAKE_COMMAND} "-DFILES=${page}" -DOUTPUT=page.cpp -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/page.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/conversation\\.cpp$")
add_library(polyaxis_console OBJECT ${sources} ${CMAKE_CURRENT_BINARY_DIR}/page.cpp)
polyaxis_compile_in_batches(polyaxis_console)
set_target_properties(polyaxis_console PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(polyaxis_console PUBLIC polyaxis_host PRIVATE nlohmann_json::nlohmann_json)

add_library(http MODULE conversation.cpp guard.cpp ${PROJECT_SOURCE_DIR}/core/host/printable.cpp)
polyaxis_compile_in_batches(http)
set_target_properties(http PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/polyaxis)
target_include_directories(http PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(http PRIVATE polyaxis::sdk fmt::fmt nlohmann_json::nlohmann_json PkgConfig::httplib)
target_link_options(http PRIVATE LINKER:--no-undefined)
add_dependencies(polyaxis_console http)
install(TARGETS http LIBRARY DESTINATION lib/polyaxis)
