# The board's own code and the real libgpiod, with these calls sent to fake_kernel.cpp.
set(faked open access ioctl socket bind mlockall pthread_setschedparam)
list(TRANSFORM faked PREPEND LINKER:--wrap=)
find_library(LIBGPIOD_ARCHIVE libgpiod.a REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(linux_tests ${sources})
set_target_properties(linux_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(linux_tests PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,${LIBGPIOD_ARCHIVE}> test_support)
target_link_options(linux_tests PRIVATE ${faked})
add_dependencies(linux_tests polyaxis)

foreach(source IN LISTS sources)
  if(source MATCHES "/(([a-z_]+)_test\\.cpp)$")
    add_test(NAME boards/linux/${CMAKE_MATCH_2} COMMAND linux_tests --source-file=*/${CMAKE_MATCH_1})
    set_tests_properties(boards/linux/${CMAKE_MATCH_2} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
  endif()
endforeach()
# It mostly waits out time-outs, so it starts first and the others run meanwhile.
set_tests_properties(boards/linux/two_programs PROPERTIES COST 200)
