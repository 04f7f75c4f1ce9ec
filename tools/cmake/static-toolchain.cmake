# For a project that `polyaxis gen` wrote, before its project().
if(POLYAXIS_BOARD STREQUAL "rzt1")
  find_program(POLYAXIS_ARM_COMPILER arm-none-eabi-g++)
  if(NOT POLYAXIS_ARM_COMPILER)
    message(FATAL_ERROR "arm-none-eabi-g++ is missing; install gcc-arm-none-eabi, "
                        "libnewlib-arm-none-eabi and libstdc++-arm-none-eabi-newlib")
  endif()
  set(CMAKE_TOOLCHAIN_FILE "${CMAKE_CURRENT_LIST_DIR}/cortex-r4f.cmake")
endif()
