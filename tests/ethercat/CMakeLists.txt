add_suite(ethercat_tests)
