# Root needs no user namespace, and in a chroot is refused one.
set(with_own_mounts [[
  unshare --mount true 2>/dev/null || set -- --map-root-user "$@"
  exec unshare --mount "$@"]])
add_test(NAME abuse/mishaps COMMAND sh -c ${with_own_mounts} sh
         /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/mishaps_test.py)
set_tests_properties(abuse/mishaps PROPERTIES ENVIRONMENT POLYAXIS=$<TARGET_FILE:polyaxis> LABELS slow)
