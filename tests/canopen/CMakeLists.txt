add_suite(canopen_tests)
# With every processor busy, the kernel can hold a terminal's bytes back for seconds.
set_tests_properties(canopen/two_programs PROPERTIES RUN_SERIAL ON)
