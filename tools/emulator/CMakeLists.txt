pkg_check_modules(unicorn REQUIRED IMPORTED_TARGET unicorn)

# The chip without its processor, so that tests can drive the bus.
add_library(polyaxis_chip STATIC boot_rom.cpp bus.cpp buses.cpp chip.cpp esc.cpp rscan.cpp scifa.cpp world.cpp)
target_link_libraries(polyaxis_chip PUBLIC polyaxis_host polyaxis_sim polyaxis_linux polyaxis_rzt1)
polyaxis_compile_in_batches(polyaxis_chip)

# No test runs firmware under the sanitizers.
if(POLYAXIS_SANITIZED)
  return()
endif()

# Unicorn is under the GPL, so nothing that is installed links it but the emulator.
add_library(polyaxis_processor STATIC processor.cpp)
target_link_libraries(polyaxis_processor PUBLIC polyaxis_chip PkgConfig::unicorn)

add_executable(polyaxis-emulator job.cpp main.cpp real_time.cpp)
set_target_properties(polyaxis-emulator PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_link_libraries(polyaxis-emulator PRIVATE polyaxis_processor polyaxis_cli CLI11::CLI11)
add_dependencies(polyaxis-emulator ${built_in_plugins})
polyaxis_compile_in_batches(polyaxis-emulator)
polyaxis_optimise_lightly(polyaxis-emulator)
# tools/demo does not build it.
install(TARGETS polyaxis-emulator RUNTIME DESTINATION bin OPTIONAL)
