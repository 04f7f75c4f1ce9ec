cmake_minimum_required(VERSION 3.25)
project(visit LANGUAGES CXX)

set(POLYAXIS_URL "" CACHE STRING "The git URL of polyaxis")
set(POLYAXIS_TAG HEAD CACHE STRING "Its commit; a product should name one")
if(NOT POLYAXIS_URL)
  message(FATAL_ERROR "Say where polyaxis is: -DPOLYAXIS_URL=URL, such as file:///path/to/a/clone")
endif()

# Without this line, all plugins are built in.
set(POLYAXIS_EMBEDDED_PLUGINS t_format foc cascade trapezoid step_dir switch)

include(FetchContent)
FetchContent_Declare(polyaxis GIT_REPOSITORY ${POLYAXIS_URL} GIT_TAG ${POLYAXIS_TAG})
FetchContent_MakeAvailable(polyaxis)

add_executable(visit main.cpp)
target_link_libraries(visit PRIVATE polyaxis::embed)
