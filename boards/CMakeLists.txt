polyaxis_add_built_in_plugins(sim/models/* _model)

if(CMAKE_CROSSCOMPILING)
  return()
endif()

foreach(board sim linux rzt1)
  file(GLOB sources CONFIGURE_DEPENDS ${board}/*.cpp)
  add_library(polyaxis_${board} STATIC ${sources})
  target_compile_options(polyaxis_${board} PRIVATE -ffp-contract=off -fno-math-errno)
  target_link_libraries(polyaxis_${board} PUBLIC polyaxis_engine)
endforeach()
