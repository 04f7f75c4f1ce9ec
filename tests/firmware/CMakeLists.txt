add_executable(record record.cpp)
target_link_libraries(record PRIVATE polyaxis_cli)
target_compile_definitions(record PRIVATE BUILD_DIRECTORY="${PROJECT_BINARY_DIR}")

# These compile and emulate firmware, which no host sanitizer sees, so that preset leaves them out.
foreach(name cell kit identical out_of_tree encoders tutorial)
  add_test(NAME firmware/${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh ${PROJECT_BINARY_DIR})
  set_tests_properties(firmware/${name} PROPERTIES LABELS firmware COST 100)
endforeach()
