# Debian's Python, since that is the one that has Debian's jsonschema.
foreach(name completion schema)
  add_test(NAME shipping/${name} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set_tests_properties(shipping/${name} PROPERTIES LABELS slow ENVIRONMENT BUILD_DIRECTORY=${PROJECT_BINARY_DIR})
endforeach()

foreach(name fetched package)
  add_test(NAME shipping/${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh ${PROJECT_BINARY_DIR})
  set_tests_properties(shipping/${name} PROPERTIES LABELS slow COST 50)
endforeach()
