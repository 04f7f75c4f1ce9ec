add_test(NAME abuse/mishaps COMMAND unshare --mount --map-root-user
         /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/mishaps_test.py)
set_tests_properties(abuse/mishaps PROPERTIES ENVIRONMENT POLYAXIS=$<TARGET_FILE:polyaxis> LABELS slow)
