// Recorded signals, written as they come.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/host/output_file.hpp"
#include "core/host/run.hpp"

namespace polyaxis {

// The entries with these names. Throws BadInput for any that is unknown or is text.
std::vector<const Entry*> find_signals(const Dictionary& dictionary,
                                       const std::vector<std::string>& names);

class Trace : public Sink {
 public:
  // The path's ending chooses CSV or VCD. Throws BadInput.
  static std::unique_ptr<Trace> open(const std::string& path, std::vector<const Entry*> signals);

  Trace(const std::string& path, std::vector<const Entry*> signals)
      : file_(path), signals_(std::move(signals)) {}

  [[nodiscard]] const std::vector<const Entry*>& signals() const { return signals_; }
  void take(std::span<const double> row) final;
  void close();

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
