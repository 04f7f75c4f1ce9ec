add_executable(soak soak_test.cpp referee.cpp)
use_test_support(soak)
add_test(NAME soak COMMAND soak)
# It judges every simulated cycle.
set_source_files_properties(referee.cpp PROPERTIES COMPILE_OPTIONS -O1 SKIP_PRECOMPILE_HEADERS ON)
