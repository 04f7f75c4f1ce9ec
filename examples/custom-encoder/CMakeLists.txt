cmake_minimum_required(VERSION 3.25)
project(magnet LANGUAGES CXX)

find_package(polyaxis REQUIRED)

polyaxis_add_plugin(magnet magnet.cpp)
polyaxis_add_plugin(magnet_model magnet_model.cpp)

enable_testing()
add_test(NAME closes_a_servo_loop
  COMMAND polyaxis::polyaxis run ${CMAKE_CURRENT_SOURCE_DIR}/turntable.toml --fast
          --script ${CMAKE_CURRENT_SOURCE_DIR}/turntable.job --plugin-path $<TARGET_FILE_DIR:magnet>)
