# Debian's Python, since that is the one that has Debian's Selenium.
foreach(name api guards browser threads)
  add_test(NAME console/${name} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set_tests_properties(console/${name} PROPERTIES ENVIRONMENT POLYAXIS=$<TARGET_FILE:polyaxis>)
endforeach()
set_tests_properties(console/browser PROPERTIES LABELS browser)
