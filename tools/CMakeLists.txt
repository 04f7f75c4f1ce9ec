include(CMakePackageConfigHelpers)

find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libedit REQUIRED IMPORTED_TARGET libedit)

add_subdirectory(console)

# All but main(), so that tests can reach it.
file(GLOB cli_sources CONFIGURE_DEPENDS polyaxis/*.cpp)
list(FILTER cli_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(polyaxis_cli STATIC ${cli_sources})
polyaxis_compile_in_batches(polyaxis_cli)
target_compile_definitions(polyaxis_cli PRIVATE POLYAXIS_PLUGIN_DIRECTORY="${POLYAXIS_PLUGIN_DIRECTORY}"
                           POLYAXIS_SOURCE_DIRECTORY="${POLYAXIS_SOURCE_DIRECTORY}")
target_link_libraries(polyaxis_cli
  PUBLIC polyaxis_host polyaxis_sim polyaxis_linux polyaxis_rzt1
  PRIVATE polyaxis_console nlohmann_json::nlohmann_json PkgConfig::libedit)

add_executable(polyaxis polyaxis/main.cpp)
set_target_properties(polyaxis PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_compile_definitions(polyaxis PRIVATE POLYAXIS_VERSION="${PROJECT_VERSION}")
target_link_libraries(polyaxis PRIVATE polyaxis_cli CLI11::CLI11)
get_property(built_in_plugins GLOBAL PROPERTY POLYAXIS_BUILT_IN_PLUGINS)
add_dependencies(polyaxis ${built_in_plugins})

add_executable(polyaxis-reference reference/main.cpp)
set_target_properties(polyaxis-reference PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_link_libraries(polyaxis-reference PRIVATE polyaxis_cli)
add_dependencies(polyaxis-reference ${built_in_plugins})

file(GLOB verify_sources CONFIGURE_DEPENDS verify/*.cpp)
list(FILTER verify_sources EXCLUDE REGEX "/allocations\\.cpp$")
add_library(polyaxis_allocations OBJECT verify/allocations.cpp)
target_include_directories(polyaxis_allocations PRIVATE ${PROJECT_SOURCE_DIR})
add_executable(verify ${verify_sources})
set_target_properties(verify PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/polyaxis)
polyaxis_compile_in_batches(verify)
target_link_libraries(verify PRIVATE polyaxis_cli polyaxis_allocations)
add_dependencies(polyaxis verify)
polyaxis_optimise_lightly(polyaxis polyaxis-reference verify polyaxis_cli polyaxis_console http)
install(TARGETS verify RUNTIME DESTINATION lib/polyaxis)

add_subdirectory(emulator)
if(POLYAXIS_TESTS AND NOT POLYAXIS_SANITIZED)
  add_subdirectory(benchmarks)
endif()

set(package_directory lib/cmake/polyaxis)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/${package_directory}/polyaxis-config-version.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(TARGETS polyaxis polyaxis_sdk EXPORT polyaxis-targets RUNTIME DESTINATION bin)
install(EXPORT polyaxis-targets NAMESPACE polyaxis:: DESTINATION ${package_directory})
install(FILES cmake/polyaxis-config.cmake cmake/polyaxis-plugin.cmake
              ${PROJECT_BINARY_DIR}/${package_directory}/polyaxis-config-version.cmake
        DESTINATION ${package_directory})
export(EXPORT polyaxis-targets NAMESPACE polyaxis::
       FILE ${PROJECT_BINARY_DIR}/${package_directory}/polyaxis-targets.cmake)
foreach(file polyaxis-config.cmake polyaxis-plugin.cmake)
  configure_file(cmake/${file} ${PROJECT_BINARY_DIR}/${package_directory} COPYONLY)
endforeach()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/core/sdk/include/ DESTINATION include)

file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${POLYAXIS_SOURCE_DIRECTORY})
foreach(folder core plugins boards tools)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder}
       ${PROJECT_BINARY_DIR}/${POLYAXIS_SOURCE_DIRECTORY}/${folder} SYMBOLIC)
endforeach()
