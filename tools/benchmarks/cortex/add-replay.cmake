# Given to a generated project as CMAKE_PROJECT_INCLUDE: adds the measured program to it.
function(add_replay source)
  add_executable(replay ${source})
  polyaxis_make_freestanding(replay)
  target_link_libraries(replay PRIVATE static_machine)
  target_link_options(replay PRIVATE -nostartfiles --specs=nano.specs LINKER:--entry=replay
                      LINKER:--gc-sections)
endfunction()
cmake_language(EVAL CODE "cmake_language(DEFER CALL add_replay [[${CMAKE_CURRENT_LIST_DIR}/replay.cpp]])")
