#include "core/host/csv_table.hpp"

#include "support/rig.hpp"

namespace polyaxis::test {
namespace {

std::string csv_problems(const std::string& text) {
  return problems_in([&] { const CsvTable table(text, "t.csv", {"time", "x"}); });
}

}  // namespace

TEST_CASE("a table reads the same however a spreadsheet saved it") {
  for (const auto& [text, line] : {std::pair{"time,x\n1.5,-2", 2U},
                                   {"note, X ,Time,\nhello,-2,+1.5,\n", 2U},
                                   {"time;x\n1,5;\u22122\u00A0\n;\n", 2U},
                                   {"time\tx\n\n\t\n15E-1\t-2\n", 4U},
                                   {"sep=|\ntime|x\n1.5|-2\n", 3U},
                                   {"\"Cam, 5\n\ntime,x\n1.5,-2\n", 4U},
                                   {"time;x\n1,500;-2,0\n", 2U},
                                   {"time,x\n1.500,-2\n", 2U},
                                   {"\"a\n\"\"b\"\",\",\"time\",x\n,\"1,5\",\"-2\"\n", 3U}}) {
    const std::string saved = text;
    CAPTURE(saved);
    const CsvTable table(saved, "t.csv", {"time", "x"});
    REQUIRE(table.row_count() == 1);
    CHECK(table.number(0, 0) == 1.5);
    CHECK(table.number(0, 1) == -2);
    CHECK(table.line(0) == line);
  }
}

TEST_CASE("a table that is ambiguous or not numbers is refused, with the place and a remedy") {
  for (const auto& [text, message] :
       {std::pair{"", "t.csv:1: has no column time, x"},
        {"title\ntime,y\n1,2", "t.csv:2: has no column x"},
        {"time,x,X\n1,2,3", "t.csv:1:3: x: is in the header twice"},
        {"time,x\n\n", "t.csv:1: has no rows"},
        {"x,time\n\n1", "t.csv:3:2: time: is empty"},
        {"time,x\n1,nan", "t.csv:2:2: x: is \"nan\"; give a finite number"},
        {"time,x\n1,1e999", "t.csv:2:2: x: is \"1e999\""},
        {"time,x\n1,2 mm", "t.csv:2:2: x: is \"2 mm\""},
        {"time;x\n1;1.234,5", "t.csv:2:2: x: is \"1.234,5\""},
        {"time;x\n1;1,234", "t.csv:2:2: x: 1,234 may have decimals or a thousands separator"},
        {"time;x\n1;1.234", "write 1.2340 for decimals"},
        {"time,x\n0.5,\"1,234\"", "t.csv:2:2: x: is 1,234, but line 2 has 0.5"},
        {"time,x\n1,5,2", "t.csv:2:3: is beyond the header's 2 columns"},
        {"time,x\n1,\"2\n3,4", "t.csv:2:2: opens a quote that never ends"}}) {
    CHECK(csv_problems(text) == Has{message});
  }
  CHECK(csv_problems("time,x\n" + std::string(CsvTable::kMaxColumns, ',')) == Has{"more cells"});
}

}  // namespace polyaxis::test
