cmake_minimum_required(VERSION 3.25)
project(probe LANGUAGES CXX)

find_package(polyaxis REQUIRED)

polyaxis_add_plugin(probe probe.cpp)
target_compile_definitions(probe PRIVATE PROBE_BUILD_MARK=42)
