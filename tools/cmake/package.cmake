# What an installation has besides programs, plugins and the SDK; and the Debian package.

install(FILES tools/completion/polyaxis.bash DESTINATION share/bash-completion/completions RENAME polyaxis)
install(FILES tools/completion/polyaxis.zsh DESTINATION share/zsh/vendor-completions RENAME _polyaxis)
install(FILES tools/completion/polyaxis.fish DESTINATION share/fish/vendor_completions.d)

# What `polyaxis gen` compiles, and what `polyaxis new` copies.
install(DIRECTORY core plugins boards DESTINATION ${POLYAXIS_SOURCE_DIRECTORY})
install(DIRECTORY tools/cmake tools/polyaxis tools/static tools/templates
        DESTINATION ${POLYAXIS_SOURCE_DIRECTORY}/tools)
install(DIRECTORY configs DESTINATION share/polyaxis)

# The manual is laid out like the repository, so that its links hold.
set(manual share/doc/polyaxis)
install(FILES README.md DESTINATION ${manual})
install(DIRECTORY docs examples DESTINATION ${manual} USE_SOURCE_PERMISSIONS
        PATTERN build EXCLUDE PATTERN __pycache__ EXCLUDE)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/manual-links)
foreach(target polyaxis/configs polyaxis/source/core)
  cmake_path(GET target FILENAME name)
  file(CREATE_LINK ../../${target} ${PROJECT_BINARY_DIR}/manual-links/${name} SYMBOLIC)
  install(FILES ${PROJECT_BINARY_DIR}/manual-links/${name} DESTINATION ${manual})
endforeach()

# Made as it is installed, so that it fits the plugins beside it.
install(CODE [[
  set(schema "${CMAKE_INSTALL_PREFIX}/share/polyaxis/machine.schema.json")
  execute_process(COMMAND "${CMAKE_COMMAND}" -E env --unset=POLYAXIS_PLUGIN_PATH "$<TARGET_FILE:polyaxis>" schema
                  OUTPUT_FILE "$ENV{DESTDIR}${schema}" COMMAND_ERROR_IS_FATAL ANY)
  file(CHMOD "$ENV{DESTDIR}${schema}" PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
  list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${schema}")
]])

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "polyaxis maintainers" CACHE STRING "The package's Maintainer: Name <address>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "multi-axis motion controller built from plugins")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
"One TOML file describes a machine of servos and steppers, which runs in a
simulator, on Linux ports, or as firmware for the Renesas RZ/T1. This package
has the command, its plugins, the plugin SDK, the firmware emulator and the
manual. It is not a safety-rated system.")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# To build a plugin; then for `gen --build`, of firmware and of a host program.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "g++ (>= 4:12), cmake (>= 3.25), make, ninja-build, bash-completion")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "gcc-arm-none-eabi, libnewlib-arm-none-eabi, libstdc++-arm-none-eabi-newlib, libboost-dev, libspdlog-dev")
include(CPack)
