find_package(nlohmann_json REQUIRED)

add_suite(tuning_tests)
target_link_libraries(tuning_tests PRIVATE nlohmann_json::nlohmann_json)
add_dependencies(tuning_tests misbehaving)
# The judge runs in every simulated cycle.
set_source_files_properties(judge.cpp PROPERTIES COMPILE_OPTIONS -O1 SKIP_PRECOMPILE_HEADERS ON)
# The other files run the same code under the sanitizers.
set_tests_properties(tuning/plants PROPERTIES LABELS slow)
