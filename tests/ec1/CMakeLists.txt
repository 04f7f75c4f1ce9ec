file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(ec1_tests ${sources} ${PROJECT_SOURCE_DIR}/plugins/fieldbus/ethercat/ec1.cpp)
polyaxis_compile_in_batches(ec1_tests)
target_link_libraries(ec1_tests PRIVATE test_support)
add_dependencies(ec1_tests polyaxis)

add_test_for_each_file(ec1_tests)
