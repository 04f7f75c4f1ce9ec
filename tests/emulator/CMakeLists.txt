file(GLOB emulator_sources CONFIGURE_DEPENDS *.cpp)
add_executable(emulator_tests ${emulator_sources})
polyaxis_compile_in_batches(emulator_tests)
add_dependencies(emulator_tests polyaxis)
target_link_libraries(emulator_tests PRIVATE test_main polyaxis_chip)
target_compile_definitions(emulator_tests PRIVATE
  SOURCE_DIRECTORY="${PROJECT_SOURCE_DIR}" BUILD_DIRECTORY="${PROJECT_BINARY_DIR}")
add_test(NAME emulator/chip COMMAND emulator_tests)

add_test(NAME emulator/processor COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/processor.sh ${PROJECT_BINARY_DIR})
set_tests_properties(emulator/processor PROPERTIES LABELS firmware)
