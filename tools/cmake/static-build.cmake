# For a project that `polyaxis gen` wrote. The library static_machine has the engine, the machine and
# its plugins; the board decides which program is made of it.
include("${CMAKE_CURRENT_LIST_DIR}/polyaxis-plugin.cmake")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_SOURCE_DIR}")
if(CMAKE_CROSSCOMPILING)
  # The cycle's rare cases are better branched round than executed conditionally; and with few
  # registers, early scheduling only spills them. Loop strength reduction puts an axis's members
  # out of reach of short offsets.
  set(speed -O3 -flto -fno-if-conversion -fno-if-conversion2 -fno-schedule-insns -fno-ivopts
      -ffp-contract=off -fno-math-errno)
  add_compile_options(${speed} -g1)
  # In one piece, so that the cycle does not depend on where the linker happens to cut the program.
  add_link_options(${speed} -flto-partition=one)
else()
  add_compile_options(-O2)
endif()

add_library(polyaxis_sdk INTERFACE)
add_library(polyaxis::sdk ALIAS polyaxis_sdk)
target_include_directories(polyaxis_sdk INTERFACE "${POLYAXIS_SOURCES}/core/sdk/include")

# The engine is compiled as one unit, so that its parts are inlined into the cycle.
file(GLOB engine_sources "${POLYAXIS_SOURCES}/core/engine/*.cpp")
add_library(static_machine STATIC "${PROJECT_SOURCE_DIR}/machine.cpp" ${engine_sources})
set_target_properties(static_machine PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties("${PROJECT_SOURCE_DIR}/machine.cpp" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(static_machine PUBLIC "${POLYAXIS_SOURCES}")
polyaxis_make_freestanding(static_machine)

function(polyaxis_link_plugin name)
  cmake_parse_arguments(PARSE_ARGV 1 plugin "" "" "SOURCES;INCLUDE_DIRECTORIES;DEFINITIONS")
  polyaxis_add_linked_plugin(${name} ${plugin_SOURCES})
  # The Debian package's SDK is there, among headers that are not for a cross-compiler.
  list(REMOVE_ITEM plugin_INCLUDE_DIRECTORIES /usr/include)
  target_include_directories(${name}_linked PRIVATE ${plugin_INCLUDE_DIRECTORIES})
  target_compile_definitions(${name}_linked PRIVATE ${plugin_DEFINITIONS})
  # The serial protocols work in the background, and tightly coupled memory is scarce.
  if(CMAKE_CROSSCOMPILING AND name MATCHES "^plugin[0-9]+_(commands|rzt1_serial)$")
    target_compile_options(${name}_linked PRIVATE -Os)
  endif()
  target_link_libraries(static_machine PUBLIC ${name}_linked)
endfunction()

if(POLYAXIS_BOARD STREQUAL "rzt1")
  set(board "${POLYAXIS_SOURCES}/boards/rzt1")
  file(GLOB board_sources "${board}/firmware/*.cpp" "${board}/firmware/*.S")
  add_executable(firmware "${board}/wiring.cpp" ${board_sources})
  polyaxis_make_freestanding(firmware)
  set_target_properties(firmware PROPERTIES SUFFIX .elf LINK_DEPENDS "${board}/firmware/firmware.ld"
                        UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  set_source_files_properties("${board}/firmware/loader.cpp" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                              COMPILE_OPTIONS -fno-lto)
  target_link_libraries(firmware PRIVATE static_machine)
  # With no system calls to link, anything that needs the heap or a file fails here.
  target_link_options(firmware PRIVATE -nostartfiles --specs=nano.specs "-T${board}/firmware/firmware.ld"
                      LINKER:--gc-sections LINKER:--no-warn-rwx-segments "LINKER:-Map=firmware.map")
  add_custom_command(TARGET firmware POST_BUILD WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" VERBATIM
    COMMAND ${CMAKE_OBJCOPY} -O binary firmware.elf firmware.bin
    COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -P "${CMAKE_CURRENT_LIST_DIR}/size-report.cmake")
else()
  find_package(Boost REQUIRED)
  find_package(spdlog REQUIRED)
  file(GLOB program_sources "${POLYAXIS_SOURCES}/boards/sim/*.cpp")
  foreach(source boards/linux/pacer core/host/bad_input core/host/csv_table core/host/interruption
                 core/host/point_file core/host/printable core/host/program core/host/run
                 core/host/script core/host/text_file tools/static/main)
    list(APPEND program_sources "${POLYAXIS_SOURCES}/${source}.cpp")
  endforeach()
  add_executable(machine ${program_sources})
  set_target_properties(machine PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(machine PRIVATE -ffp-contract=off)
  target_link_libraries(machine PRIVATE static_machine Boost::headers spdlog::spdlog)
endif()
