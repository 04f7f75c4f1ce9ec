file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(ethercat_tests ${sources})
polyaxis_compile_in_batches(ethercat_tests)
target_link_libraries(ethercat_tests PRIVATE test_support)
add_dependencies(ethercat_tests polyaxis)

add_test_for_each_file(ethercat_tests)
