// Recorded signals, written as they come.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/host/output_file.hpp"
#include "core/host/run.hpp"

namespace polyaxis {

// The entries with these names. Throws BadInput for any that is unknown or is text.
std::vector<const Entry*> find_signals(const Dictionary& dictionary,
                                       const std::vector<std::string>& names);

// Two lines that change between cycles. They stand in for the signal that samples them.
struct Wires {
  struct Change {
    int64_t time_ns;
    uint32_t levels;
  };

  std::array<std::string, 2> names;
  std::function<std::optional<Change>()> take;
  std::optional<Change> next = {};
  uint32_t levels = 0;
};

class Trace : public Sink {
 public:
  // The path's ending chooses CSV or VCD. Throws BadInput.
  static std::unique_ptr<Trace> open(const std::string& path, std::vector<const Entry*> signals);

  Trace(const std::string& path, std::vector<const Entry*> signals)
      : file_(path), signals_(std::move(signals)) {}

  [[nodiscard]] const std::vector<const Entry*>& signals() const { return signals_; }
  [[nodiscard]] static bool is_vcd(const std::string& path);
  // Before the first row of a VCD trace.
  void show_as_wires(size_t signal, Wires wires) { wires_.emplace(signal, std::move(wires)); }
  void take(std::span<const double> row) final;
  void close();

 protected:
  std::map<size_t, Wires> wires_;

 private:
  virtual void write_header(std::string& text) const = 0;
  virtual void write_row(std::span<const double> row, std::string& text) = 0;
  void begin();

  OutputFile file_;
  std::vector<const Entry*> signals_;
  std::string text_;
  bool begun_ = false;
};

}  // namespace polyaxis
