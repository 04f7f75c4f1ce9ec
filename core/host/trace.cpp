#include "core/host/trace.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <filesystem>

#include "core/host/bad_input.hpp"
#include "polyaxis/internal/values.hpp"

namespace polyaxis {
namespace {

// The shortest text that reads back as the same number.
void append(std::string& text, double number,
            std::chars_format format = std::chars_format::general) {
  std::array<char, 64> digits{};
  char* const end = format == std::chars_format::general
                        ? std::to_chars(digits.begin(), digits.end(), number).ptr
                        : std::to_chars(digits.begin(), digits.end(), number, format).ptr;
  text.append(digits.data(), end);
}

// Quoted where it must be, and never taken for a formula by a spreadsheet.
std::string csv_cell(std::string_view text) {
  std::string cell = text.find_first_of("=+-@") == 0 ? "'" : "";
  for (const char c : text) {
    cell.append(c == '"' ? 2 : 1, c);
  }
  return text.find_first_of(",\"\r\n") == std::string_view::npos ? cell : '"' + cell + '"';
}

class CsvTrace final : public Trace {
  using Trace::Trace;

  void write_header(std::string& text) const override {
    text += "time";
    for (const Entry* const signal : signals()) {
      text += ',' + csv_cell(signal->name);
    }
    text += '\n';
  }

  void write_row(std::span<const double> row, std::string& text) override {
    append(text, row[0] / 1e9, std::chars_format::fixed);
    for (size_t index = 0; index < signals().size(); ++index) {
      const pa_setting& setting = *signals()[index]->setting;
      const double value = row[index + 1];
      text += ',';
      if (std::isnan(value)) {
        continue;
      }
      if (setting.type == PA_TYPE_CHOICE) {
        text += csv_cell(internal::choice_name(setting.choices, static_cast<uint32_t>(value)));
      } else {
        append(text, value,
               setting.type == PA_TYPE_INTEGER ? std::chars_format::fixed
                                               : std::chars_format::general);
      }
    }
    text += '\n';
  }
};

// IEEE 1364 value change dump. Booleans are wires; all else is real, a choice by its number.
class VcdTrace final : public Trace {
  using Trace::Trace;

  [[nodiscard]] bool is_wire(size_t index) const {
    return signals()[index]->setting->type == PA_TYPE_BOOLEAN;
  }

  void write_header(std::string& text) const override {
    text += "$timescale 1 ns $end\n$scope module polyaxis $end\n";
    for (size_t index = 0; index < signals().size(); ++index) {
      if (const auto found = wires_.find(index); found != wires_.end()) {
        text += fmt::format("$var wire 1 a{0} {1} $end\n$var wire 1 b{0} {2} $end\n", index,
                            found->second.names[0], found->second.names[1]);
        continue;
      }
      text += fmt::format("$var {} s{} {} $end\n", is_wire(index) ? "wire 1" : "real 64", index,
                          signals()[index]->name);
    }
    text += "$upscope $end\n$enddefinitions $end\n";
  }

  void write_row(std::span<const double> row, std::string& text) override {
    const auto time_ns = static_cast<int64_t>(row[0]);
    write_edges(time_ns, text);
    write_time(time_ns, text);
    for (const auto& [index, wires] : wires_) {
      text += previous_.empty() ? fmt::format("0a{0}\n0b{0}\n", index) : "";
    }
    previous_.resize(signals().size(), kNotANumber);
    for (size_t index = 0; index < signals().size(); ++index) {
      const double value = row[index + 1];
      if (std::isnan(value) || wires_.contains(index) ||
          std::exchange(previous_[index], value) == value) {
        continue;
      }
      text += is_wire(index) ? "" : "r";
      append(text, value);
      fmt::format_to(std::back_inserter(text), "{}s{}\n", is_wire(index) ? "" : " ", index);
    }
  }

  void write_time(int64_t time_ns, std::string& text) {
    if (time_ns > written_ns_) {
      fmt::format_to(std::back_inserter(text), "#{}\n", written_ns_ = time_ns);
    }
  }

  // Those of all wires, in order of time.
  void write_edges(int64_t until_ns, std::string& text) {
    edges_.clear();
    for (auto& [signal, wires] : wires_) {
      for (wires.next = wires.next ? wires.next : wires.take();
           wires.next && wires.next->time_ns < until_ns; wires.next = wires.take()) {
        const uint32_t levels = wires.next->levels;
        edges_.push_back(
            {wires.next->time_ns, signal, levels, std::exchange(wires.levels, levels) ^ levels});
      }
    }
    std::stable_sort(edges_.begin(), edges_.end(),
                     [](const Edge& a, const Edge& b) { return a.time_ns < b.time_ns; });
    for (const Edge& edge : edges_) {
      write_time(edge.time_ns, text);
      for (const uint32_t line : {0U, 1U}) {
        if ((edge.flipped >> line & 1U) != 0) {
          fmt::format_to(std::back_inserter(text), "{}{}{}\n", edge.levels >> line & 1U, "ab"[line],
                         edge.signal);
        }
      }
    }
  }

  struct Edge {
    int64_t time_ns;
    size_t signal;
    uint32_t levels;
    uint32_t flipped;
  };

  std::vector<Edge> edges_;
  std::vector<double> previous_;
  int64_t written_ns_ = -1;
};

}  // namespace

std::vector<const Entry*> find_signals(const Dictionary& dictionary,
                                       const std::vector<std::string>& names) {
  std::vector<const Entry*> signals;
  std::vector<std::string> problems;
  for (const std::string& name : names) {
    const Entry* const entry = dictionary.find(internal::trimmed(name));
    if (entry != nullptr && !internal::is_textual(*entry->setting)) {
      signals.push_back(entry);
    } else if (entry != nullptr) {
      problems.push_back(
          fmt::format("--signals: {} is text, which never changes; leave it out", name));
    } else if (problems.size() <= BadInput::kMostListed) {
      internal::NearestWord nearest(name);
      for (const Entry* const known : dictionary.entries()) {
        nearest.consider(known->name);
      }
      problems.push_back(fmt::format(R"(--signals: "{}" is not a name in this machine; {})", name,
                                     nearest.best().empty()
                                         ? "polyaxis check --names lists them"
                                         : fmt::format("did you mean {}?", nearest.best())));
    }
  }
  if (!problems.empty()) {
    throw BadInput(problems);
  }
  return signals;
}

bool Trace::is_vcd(const std::string& path) {
  return internal::same_word(std::filesystem::path(path).extension().string(), ".vcd");
}

std::unique_ptr<Trace> Trace::open(const std::string& path, std::vector<const Entry*> signals) {
  const std::string ending = std::filesystem::path(path).extension().string();
  if (internal::same_word(ending, ".csv")) {
    return std::make_unique<CsvTrace>(path, std::move(signals));
  }
  if (is_vcd(path)) {
    return std::make_unique<VcdTrace>(path, std::move(signals));
  }
  throw BadInput(fmt::format("--trace {}: has no known ending; end it in .csv or .vcd", path));
}

void Trace::take(std::span<const double> row) {
  begin();
  text_.clear();
  write_row(row, text_);
  file_.write(text_);
}

void Trace::close() {
  begin();
  file_.close();
}

void Trace::begin() {
  if (!std::exchange(begun_, true)) {
    write_header(text_);
    file_.write(text_);
  }
}

}  // namespace polyaxis
