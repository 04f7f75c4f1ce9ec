find_package(benchmark REQUIRED)

add_executable(polyaxis-bench calls.cpp cortex_counter.cpp machines.cpp main.cpp timings.cpp)
set_target_properties(polyaxis-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
polyaxis_compile_in_batches(polyaxis-bench)
pkg_check_modules(unicorn REQUIRED IMPORTED_TARGET unicorn)
target_link_libraries(polyaxis-bench PRIVATE polyaxis_cli benchmark::benchmark PkgConfig::unicorn)
add_dependencies(polyaxis-bench ${built_in_plugins})
