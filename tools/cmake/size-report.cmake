# Writes size.txt about the firmware in the current directory.
execute_process(COMMAND ${NM} firmware.elf OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
foreach(name image_end zeroed_end)
  string(REGEX MATCH "([0-9a-f]+) . ${name}\n" line "${symbols}")
  math(EXPR ${name} "0x${CMAKE_MATCH_1}")
endforeach()
file(SIZE firmware.bin flash)
math(EXPR variables "${zeroed_end} - ${image_end}")
math(EXPR percent "(100 * ${zeroed_end} + 524287) / 524288")
file(WRITE size.txt "flash_bytes = ${flash}
code_and_constants_bytes = ${image_end}
variables_bytes = ${variables}
atcm_percent = ${percent}
")
