# The board's own code and the real libgpiod, with these calls sent to fake_kernel.cpp.
set(faked open access ioctl socket bind mlockall pthread_setschedparam)
list(TRANSFORM faked PREPEND LINKER:--wrap=)
find_library(LIBGPIOD_ARCHIVE libgpiod.a REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(linux_tests ${sources})
target_link_libraries(linux_tests PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,${LIBGPIOD_ARCHIVE}>)
use_test_support(linux_tests)
target_link_options(linux_tests PRIVATE ${faked})

add_test_for_each_file(linux_tests)
# With every processor busy, the kernel can hold a terminal's bytes back beyond any driver's time-out.
get_directory_property(tests TESTS)
set_tests_properties(${tests} PROPERTIES RUN_SERIAL ON)
# Over a minute of waiting in real time, which the sanitizers' preset does not repeat.
set_tests_properties(boards/linux/two_programs PROPERTIES LABELS slow)
