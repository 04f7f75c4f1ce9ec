// Reads named columns of numbers from a CSV file, as spreadsheets save it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace polyaxis {

// Cells are parted by commas, semicolons or tabs, or by what a first line `sep=X` gives, and may be
// quoted. A title may stand above the header. Blank rows and other columns are passed over.
// Decimal commas are taken where they cannot be thousands separators.
class CsvTable {
 public:
  static constexpr size_t kMaxBytes = size_t{64} << 20U;  // For read_text_file.
  static constexpr size_t kMaxRows = 1'000'000;
  static constexpr size_t kMaxColumns = 16'384;
  static constexpr size_t kLastHeaderLine = 100;

  // `text` is decoded, and `origin` names it in messages. The header may have `columns` in any
  // order and letter case. There is at least one row, and every number is finite. Throws BadInput.
  CsvTable(std::string_view text, std::string origin, std::vector<std::string> columns);

  [[nodiscard]] size_t row_count() const { return lines_.size(); }
  // `column` counts in the order that was asked for.
  [[nodiscard]] double number(size_t row, size_t column) const {
    return numbers_[row * columns_.size() + column];
  }
  [[nodiscard]] size_t line(size_t row) const { return lines_[row]; }

  // "FILE:LINE:COLUMN: name: problem", where COLUMN counts the cells of the file from 1.
  [[nodiscard]] std::string located(size_t row, size_t column, std::string_view problem) const;

 private:
  std::string origin_;
  std::vector<std::string> columns_;
  std::vector<size_t> places_;  // Of each column among the file's cells.
  std::vector<size_t> lines_;
  std::vector<double> numbers_;
};

}  // namespace polyaxis
