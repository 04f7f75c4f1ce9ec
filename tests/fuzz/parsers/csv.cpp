// Tables of numbers, and the files of points that a script follows.
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmath>

#include "bench.hpp"
#include "core/host/csv_table.hpp"
#include "core/host/point_file.hpp"
#include "core/host/script.hpp"
#include "core/host/text_file.hpp"

namespace polyaxis::fuzz::csv {
namespace {

enum Way : char { kTable, kPoints, kRoundTrip, kWayCount };

CsvTable table_of(std::string_view bytes) {
  return {decode_text(bytes), "t.csv", {"time", "position", "velocity"}};
}

void read_table(Input& input) {
  is_accepted([&] {
    const CsvTable table = table_of(input.rest());
    require(table.row_count() > 0, "a table has a row");
    for (size_t row = 0; row < table.row_count(); ++row) {
      require(table.line(row) > (row == 0 ? 1 : table.line(row - 1)), "rows keep their order");
      for (size_t column = 0; column < 3; ++column) {
        require(std::isfinite(table.number(row, column)), "a cell is finite");
      }
    }
  });
}

void follow_points(Input& input) {
  static Bench bench(kServoAndStepper);
  static const Interpreter kInterpreter(bench.machine, catalog());
  static const int kFile = memfd_create("points", 0);
  const std::string_view bytes = input.rest();
  require(
      ftruncate(kFile, 0) == 0 && pwrite(kFile, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
      "the file can be written");
  is_accepted([&] {
    for (const std::string& line :
         commands_to_follow(fmt::format("z {}", kFile), "/proc/self/fd", bench.machine)) {
      require(kInterpreter.check(line).state == PA_LINE_DONE, "a point is a sound command", line);
    }
    const CsvTable table = table_of(bytes);
    for (size_t row = 0; row < table.row_count(); ++row) {
      // The engine allows a limit the slack of its rounding.
      require(std::abs(table.number(row, 1)) <= 100 && std::abs(table.number(row, 2)) <= 50.001,
              "a point is within the axis's limits");
      require(row == 0 || table.number(row, 0) > table.number(row - 1, 0), "time runs forward");
    }
  });
}

// As some spreadsheet would save them. It may be refused only if a mark could be of either kind.
void write_and_read(Input& input) {
  const uint8_t style = input.byte();
  const auto has = [style](uint32_t bit) { return (style >> bit & 1U) != 0; };
  const char separator = std::string_view(",;\t|")[style % 4];
  const char mark = has(2) ? ',' : '.';
  const char* const quote = has(3) || mark == separator ? "\"" : "";
  const char* const ending = has(4) ? "\r\n" : "\n";
  std::string text = separator == '|' ? fmt::format("sep=|{}", ending) : "";
  text += fmt::format("{2}{1}note{0}Time{0}POSITION{0}velocity{1}", separator, ending,
                      has(5) ? "A title" : "");
  std::vector<double> numbers;
  bool is_clear = true;
  do {
    text += has(6) ? "\"a \"\"b\"\",;\nc\"" : "";
    for (int column = 0; column < 3; ++column) {
      const double number =
          has(7) ? input.any_double() : static_cast<int16_t>(input.whole(2)) / 8.0;
      std::string cell =
          fmt::format("{}", numbers.emplace_back(std::isfinite(number) ? number : 0));
      is_clear = is_clear && (cell.size() < 5 || cell[cell.size() - 4] != '.');
      std::replace(cell.begin(), cell.end(), '.', mark);
      text += fmt::format("{0}{1}{2}{1}", separator, quote, cell);
    }
    text += ending;
  } while (!input.empty());
  const bool was_read = is_accepted([&] {
    const CsvTable table = table_of(text);
    require(3 * table.row_count() == numbers.size(), "every row is read", text);
    for (size_t index = 0; index < numbers.size(); ++index) {
      require(table.number(index / 3, index % 3) == numbers[index], "a number reads back", text);
    }
  });
  require(was_read || !is_clear, "a table that leaves no doubt is read", text);
}

void run(Input input) {
  std::array{read_table, follow_points, write_and_read}[input.below(kWayCount)](input);
}

Texts seeds() {
  Texts all{seed(kRoundTrip, sparse_noise(40, 1)), seed(kRoundTrip, "\xFD" + sparse_noise(72, 2))};
  for (const char* const table :
       {"time,position,velocity\n0,0,0\n0.5,10,30\n1,20,0\n",
        "sep=;\r\nA "
        "title\r\nVelocity;\"Time\";position;note\r\n0;0;\u22121,5;\"a\nb\"\r\n0;2,25;3e1;\r\n",
        "\uFEFFtime\tposition\tvelocity\n\n0\t+1.000\t0\n1\t\u00A099.5\t0\n"}) {
    all.push_back(seed(kTable, table));
    all.push_back(seed(kPoints, table));
  }
  return all;
}

Texts words() {
  return split("time|position|velocity|sep=|\"\"|1,234|1.234|1e308|1e-320|nan|inf|\u2212|\u202F",
               '|');
}

}  // namespace
}  // namespace polyaxis::fuzz::csv

const polyaxis::fuzz::Target polyaxis::fuzz::kCsvTarget{"csv", csv::run, csv::seeds, csv::words,
                                                        1024};
