# cmake -DFILES=a;b -DOUTPUT=page.cpp -P embed.cmake: defines page_files() of page.hpp.
set(rows "")
foreach(file IN LISTS FILES)
  cmake_path(GET file FILENAME name)
  file(READ ${file} bytes HEX)
  string(REGEX REPLACE ".." "\\\\x\\0" bytes "${bytes}")
  string(APPEND rows "      {\"${name}\", \"${bytes}\"sv},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"tools/console/page.hpp\"

std::span<const polyaxis::console::PageFile> polyaxis::console::page_files() {
  using namespace std::string_view_literals;
  static constexpr PageFile kFiles[]{
${rows}  };
  return kFiles;
}
")
