# find_package(polyaxis) gives polyaxis::sdk, the program polyaxis::polyaxis, and
# polyaxis_add_plugin().
include(${CMAKE_CURRENT_LIST_DIR}/polyaxis-targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/polyaxis-plugin.cmake)
