file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(canopen_tests ${sources})
polyaxis_compile_in_batches(canopen_tests)
target_link_libraries(canopen_tests PRIVATE test_support)
add_dependencies(canopen_tests polyaxis)

add_test_for_each_file(canopen_tests)
# With every processor busy, the kernel can hold a terminal's bytes back for seconds.
set_tests_properties(canopen/two_programs PROPERTIES RUN_SERIAL ON)
