add_suite(rzt1_serial_tests)

foreach(board sim rzt1)
  add_test(NAME rzt1_serial/tour_on_${board}
           COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/tour.py ${PROJECT_BINARY_DIR} ${board})
endforeach()
# With every processor busy, the kernel can hold a terminal's bytes back until a stream runs dry.
set_tests_properties(rzt1_serial/tour_on_sim PROPERTIES RUN_SERIAL ON)
set_tests_properties(rzt1_serial/tour_on_rzt1 PROPERTIES LABELS firmware COST 200
                     ENVIRONMENT "${shared_compiler_cache}")
