# Each folder is what a user made with one release; see docs/compatibility.md.
if(POLYAXIS_SANITIZED)
  return()
endif()

set(frozen ${CMAKE_CURRENT_SOURCE_DIR}/0.1)
# Later compilers may warn of more, and the sources cannot be mended.
add_compile_options(-O0 -w)

# As it was built then, and as it is built now.
set(binary_headers ${frozen}/include)
set(source_headers ${PROJECT_SOURCE_DIR}/core/sdk/include)
foreach(promise binary source)
  foreach(file plugins.cpp plain.c)
    string(MAKE_C_IDENTIFIER frozen_${promise}_${file} library)
    add_library(${library} MODULE ${frozen}/${file})
    target_include_directories(${library} PRIVATE ${${promise}_headers})
    set_target_properties(${library} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${promise}
                          C_STANDARD 11 CXX_VISIBILITY_PRESET hidden)
  endforeach()
  add_test(NAME compatibility/${promise} WORKING_DIRECTORY ${frozen} COMMAND polyaxis run plugins.toml
           --script plugins.job --fast --plugin-path ${CMAKE_CURRENT_BINARY_DIR}/${promise})
endforeach()

add_test(NAME compatibility/abi COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/abi_test.py
         ${CMAKE_C_COMPILER} ${binary_headers} ${source_headers})
add_test(NAME compatibility/files COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/files.sh ${PROJECT_BINARY_DIR} ${frozen})

add_executable(frozen_embed ${frozen}/embed.cpp)
target_link_libraries(frozen_embed PRIVATE polyaxis::embed)
add_test(NAME compatibility/embed WORKING_DIRECTORY ${frozen} COMMAND frozen_embed)
