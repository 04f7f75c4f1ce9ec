polyaxis_add_built_in_plugins(sim/models/* _model)

if(POLYAXIS_FREESTANDING_ONLY)
  return()
endif()

foreach(board sim linux rzt1)
  file(GLOB sources CONFIGURE_DEPENDS ${board}/*.cpp)
  add_library(polyaxis_${board} STATIC ${sources})
  target_compile_options(polyaxis_${board} PRIVATE -ffp-contract=off -fno-math-errno)
  target_link_libraries(polyaxis_${board} PUBLIC polyaxis_engine)
endforeach()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(libgpiod REQUIRED IMPORTED_TARGET GLOBAL libgpiod>=1.5 libgpiod<2)
target_link_libraries(polyaxis_linux PRIVATE PkgConfig::libgpiod Threads::Threads)
polyaxis_compile_in_batches(polyaxis_linux)
set_target_properties(polyaxis_sim PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
