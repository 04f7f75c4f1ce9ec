# The board's own code and the real libgpiod, with these calls sent to fake_kernel.cpp.
set(faked open access ioctl socket bind mlockall pthread_setschedparam)
list(TRANSFORM faked PREPEND LINKER:--wrap=)
find_library(LIBGPIOD_ARCHIVE libgpiod.a REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(linux_tests ${sources})
polyaxis_compile_in_batches(linux_tests)
target_link_libraries(linux_tests PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,${LIBGPIOD_ARCHIVE}> test_support)
target_link_options(linux_tests PRIVATE ${faked})
add_dependencies(linux_tests polyaxis)

add_test_for_each_file(linux_tests)
# With every processor busy, the kernel can hold a terminal's bytes back beyond any driver's time-out.
get_directory_property(tests TESTS)
set_tests_properties(${tests} PROPERTIES RUN_SERIAL ON)
