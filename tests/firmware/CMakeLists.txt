# These compile and emulate firmware, which no host sanitizer sees.
if(POLYAXIS_SANITIZED)
  return()
endif()

add_executable(record record.cpp)
target_link_libraries(record PRIVATE polyaxis_cli)
target_compile_definitions(record PRIVATE BUILD_DIRECTORY="${PROJECT_BINARY_DIR}")

add_executable(bus_masters buses/canopen_node.cpp buses/ethercat_device.cpp)
use_test_support(bus_masters)
target_link_libraries(bus_masters PRIVATE polyaxis_processor)

foreach(name buses cell kit identical out_of_tree encoders tutorial)
  add_test(NAME firmware/${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh ${PROJECT_BINARY_DIR})
  set_tests_properties(firmware/${name} PROPERTIES LABELS firmware COST 100
                       ENVIRONMENT "${shared_compiler_cache}")
endforeach()
