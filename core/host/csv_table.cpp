#include "core/host/csv_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/host/bad_input.hpp"
#include "core/host/text_file.hpp"

namespace polyaxis {
namespace {

using Cells = std::vector<std::string>;

// Without the spaces around it, and with a plain hyphen for a typographic minus.
std::string tidy_cell(std::string_view cell) {
  constexpr std::string_view kMinus = "\u2212";
  std::string plain;
  while (!cell.empty()) {
    const size_t space = odd_space_length(cell);
    const size_t minus = cell.starts_with(kMinus) ? kMinus.size() : 0;
    const char other = minus > 0 ? '-' : cell.front();
    plain += space > 0 ? ' ' : other;
    cell.remove_prefix(std::max({space, minus, size_t{1}}));
  }
  plain.erase(plain.find_last_not_of(" \t\n") + 1);
  return plain.erase(0, plain.find_first_not_of(" \t\n"));
}

std::string folded(std::string name) {
  for (char& c : name) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return name;
}

// Takes one record after another off the front of a text.
struct CsvCursor {
  Cells next() {
    Cells cells;
    for (bool more = true; more && flaw == nullptr;) {
      cells.push_back(tidy_cell(take_cell()));
      more = rest.starts_with(separator);
      rest.remove_prefix(rest.empty() ? 0 : 1);
      if (cells.size() > CsvTable::kMaxColumns) {
        flaw = "has more cells than a spreadsheet has columns; give one row on each line";
      }
    }
    ++line;
    return cells;
  }

  std::string take_cell() {
    std::string cell;
    if (const size_t first = rest.find_first_not_of(separator == ' ' ? "" : " ");
        first != std::string_view::npos && rest[first] == '"') {
      rest.remove_prefix(first);
      while (rest.starts_with('"')) {
        const size_t close = rest.find('"', 1);
        if (close == std::string_view::npos) {
          flaw = "opens a quote that never ends; close it, or remove it";
          return cell;
        }
        cell += rest.substr(1, close - 1);
        rest.remove_prefix(close + 1);
        cell += rest.starts_with('"') ? "\"" : "";
      }
      line += static_cast<size_t>(std::count(cell.begin(), cell.end(), '\n'));
    }
    const size_t end = std::min(rest.find_first_of(std::string{separator, '\n'}), rest.size());
    cell += rest.substr(0, end);
    rest.remove_prefix(end);
    return cell;
  }

  void skip_line() {
    rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
    ++line;
  }

  std::string_view rest;
  char separator = ',';
  size_t line = 1;
  const char* flaw = nullptr;
};

struct CsvHeader {
  CsvCursor body;
  size_t line = 1;
  Cells names;
  std::vector<std::string> missing;
};

std::string separators_of(std::string_view text) {
  std::string first(text.substr(0, std::min<size_t>(text.find('\n'), 16)));
  std::erase(first, '"');
  return folded(first).starts_with("sep=") && first.size() > 4 ? first.substr(4, 1) : ",;\t";
}

// The first line that has all the columns, or else the one that has the most.
CsvHeader likeliest_header(std::string_view text, const std::vector<std::string>& columns) {
  CsvHeader best{.missing = columns};
  const std::string separators = separators_of(text);
  for (CsvCursor start{text}; !start.rest.empty() && start.line <= CsvTable::kLastHeaderLine;
       start.skip_line()) {
    for (const char separator : separators) {
      CsvHeader tried{{start.rest, separator, start.line}, start.line, {}, columns};
      for (const std::string& cell : tried.body.next()) {
        tried.names.push_back(folded(cell));
      }
      std::erase_if(tried.missing, [&tried](const std::string& name) {
        return std::count(tried.names.begin(), tried.names.end(), folded(name)) > 0;
      });
      if (tried.body.flaw == nullptr && tried.missing.size() < best.missing.size()) {
        best = tried;
      }
      if (best.missing.empty()) {
        return best;
      }
    }
  }
  return best;
}

std::vector<size_t> places_in(const CsvHeader& header, const std::vector<std::string>& columns,
                              const std::string& origin) {
  if (!header.missing.empty()) {
    throw BadInput(fmt::format("{}:{}: has no column {}; in the first {} lines, give the header {}",
                               origin, header.line, fmt::join(header.missing, ", "),
                               CsvTable::kLastHeaderLine, fmt::join(columns, ",")));
  }
  const Cells& names = header.names;
  std::vector<size_t> places;
  for (const std::string& column : columns) {
    const auto found = std::find(names.begin(), names.end(), folded(column));
    if (const auto again = std::find(found + 1, names.end(), *found); again != names.end()) {
      throw BadInput(fmt::format("{}:{}:{}: {}: is in the header twice; rename one of them", origin,
                                 header.line, again - names.begin() + 1, column));
    }
    places.push_back(static_cast<size_t>(found - names.begin()));
  }
  return places;
}

// NaN if it is no finite number, with either decimal mark.
double cell_number(std::string cell) {
  std::replace(cell.begin(), cell.end(), ',', '.');
  const size_t plus = cell.starts_with('+') && !cell.starts_with("+-") ? 1 : 0;
  const char* const end = cell.data() + cell.size();
  double number = 0;
  const auto [stop, error] = std::from_chars(cell.data() + plus, end, number);
  return error == std::errc() && stop == end && std::isfinite(number) ? number : std::nan("");
}

// Decides from the whole table whether the mark in a number such as 1,234 is a decimal one.
class DecimalMarks {
 public:
  struct Use {
    size_t row;
    size_t column;
    std::string cell;
  };

  void note(size_t row, size_t column, const std::string& cell) {
    const size_t mark = cell.find_first_of(".,");
    if (mark == std::string::npos) {
      return;
    }
    const size_t lead = cell.find_first_not_of("+-");
    const bool may_group = mark > lead && mark - lead <= 3 && cell[lead] != '0' &&
                           cell.size() == mark + 4 && cell.find_first_of("eE") == std::string::npos;
    Mark& seen = cell[mark] == '.' ? point_ : comma_;
    seen.proven = seen.proven || !may_group;
    if (seen.first.cell.empty()) {
      seen.first = {row, column, cell};
    }
  }

  // Empty if there is no doubt.
  [[nodiscard]] std::string doubt(const CsvTable& table, char separator) const {
    const Use& point = point_.first;
    const Use& comma = comma_.first;
    if (!point.cell.empty() && !comma.cell.empty()) {
      return table.located(
          comma.row, comma.column,
          fmt::format("is {}, but line {} has {}; use one decimal mark and no thousands separator",
                      comma.cell, table.line(point.row), point.cell));
    }
    const Mark& used = comma.cell.empty() ? point_ : comma_;
    if (used.first.cell.empty() || used.proven || (comma.cell.empty() && separator == ',')) {
      return "";
    }
    return table.located(used.first.row, used.first.column,
                         fmt::format("{0} may have decimals or a thousands separator; write {0}0 "
                                     "for decimals, or leave the separator out",
                                     used.first.cell));
  }

 private:
  struct Mark {
    Use first;
    bool proven = false;
  };

  Mark point_{};
  Mark comma_{};
};

std::string no_number(const std::string& cell) {
  return cell.empty() ? "is empty; give a number"
                      : fmt::format(R"(is "{}"; give a finite number, with no unit and no )"
                                    "thousands separator",
                                    cell.substr(0, 40));
}

// The count of cells up to the last that holds anything.
size_t filled_width(const Cells& cells) {
  const auto last =
      std::find_if(cells.rbegin(), cells.rend(), [](const std::string& c) { return !c.empty(); });
  return static_cast<size_t>(cells.rend() - last);
}

}  // namespace

CsvTable::CsvTable(std::string_view text, std::string origin, std::vector<std::string> columns)
    : origin_(std::move(origin)), columns_(std::move(columns)) {
  const CsvHeader header = likeliest_header(text, columns_);
  places_ = places_in(header, columns_, origin_);

  std::vector<std::string> problems;
  DecimalMarks marks;
  for (CsvCursor body = header.body;
       !body.rest.empty() && problems.size() <= BadInput::kMostListed;) {
    const size_t line = body.line;
    Cells cells = body.next();
    if (body.flaw != nullptr) {
      throw BadInput(fmt::format("{}:{}:{}: {}", origin_, line, cells.size(), body.flaw));
    }
    const size_t width = filled_width(cells);
    if (width == 0) {
      continue;
    }
    if (width > header.names.size()) {
      problems.push_back(
          fmt::format("{}:{}:{}: is beyond the header's {} columns; name this column, or quote the "
                      "cells that hold a separator",
                      origin_, line, width, header.names.size()));
      continue;
    }
    if (lines_.size() == kMaxRows) {
      throw BadInput(
          fmt::format("{}:{}: a table may have {} rows; split it", origin_, line, kMaxRows));
    }
    const size_t row = lines_.size();
    lines_.push_back(line);
    for (size_t column = 0; column < columns_.size(); ++column) {
      const std::string cell = places_[column] < width ? cells[places_[column]] : "";
      if (std::isnan(numbers_.emplace_back(cell_number(cell)))) {
        problems.push_back(located(row, column, no_number(cell)));
      } else {
        marks.note(row, column, cell);
      }
    }
  }

  if (const std::string doubt = marks.doubt(*this, header.body.separator); !doubt.empty()) {
    problems.push_back(doubt);
  }
  if (!problems.empty()) {
    throw BadInput(problems);
  }
  if (lines_.empty()) {
    throw BadInput(
        fmt::format("{}:{}: has no rows below the header; add one", origin_, header.line));
  }
}

std::string CsvTable::located(size_t row, size_t column, std::string_view problem) const {
  return fmt::format("{}:{}:{}: {}: {}", origin_, lines_[row], places_[column] + 1,
                     columns_[column], problem);
}

}  // namespace polyaxis
