# CI has no time for them under ASan. The preset `thread` runs them.
if(CMAKE_CXX_FLAGS_RELEASE MATCHES "-fsanitize=address")
  return()
endif()
target_compile_options(polyaxis_embed PRIVATE -O0)

add_library(witness MODULE fixtures/witness.cpp)
target_link_libraries(witness PRIVATE polyaxis::sdk)
set_target_properties(witness PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY plugins)

add_executable(leaver fixtures/leaver.cpp)
target_link_libraries(leaver PRIVATE polyaxis::embed)
target_compile_options(leaver PRIVATE -O0)

add_suite(embed_tests)
target_link_libraries(embed_tests PRIVATE polyaxis::embed)
add_dependencies(embed_tests leaver witness)
