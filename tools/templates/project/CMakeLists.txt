cmake_minimum_required(VERSION 3.25)
project(my_plugin LANGUAGES CXX)

find_package(polyaxis REQUIRED HINTS INSTALLATION)
polyaxis_add_plugin(my_plugin my_plugin.cpp)

enable_testing()
add_test(NAME keeps_the_rules COMMAND polyaxis::polyaxis plugins --verify $<TARGET_FILE:my_plugin>)
add_test(NAME runs_in_the_simulator WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  COMMAND polyaxis::polyaxis run machine.toml --script test.job --fast
          --plugin-path $<TARGET_FILE_DIR:my_plugin>)
