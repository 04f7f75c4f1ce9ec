find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(tuning_tests ${sources})
polyaxis_compile_in_batches(tuning_tests)
target_link_libraries(tuning_tests PRIVATE test_support nlohmann_json::nlohmann_json)
add_dependencies(tuning_tests polyaxis misbehaving)
# The judge runs in every simulated cycle.
set_source_files_properties(judge.cpp PROPERTIES COMPILE_OPTIONS -O1)

add_test_for_each_file(tuning_tests)
