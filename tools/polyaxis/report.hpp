// One self-contained page of plots about a run.
#pragma once

#include <string>
#include <vector>

#include "core/host/output_file.hpp"
#include "core/host/run.hpp"
#include "tools/polyaxis/plot.hpp"

namespace polyaxis::cli {

// Checked before the file is opened, so that a slip cannot replace a file of another kind. Throws
// BadInput.
const std::string& html_path(const std::string& path);

// A page up to the end of its heading.
std::string page_opening(const std::string& title);

class Report final : public Sink {
 public:
  // Throws BadInput if the file cannot be written.
  Report(const std::string& path, const Machine& machine);

  [[nodiscard]] const std::vector<const Entry*>& signals() const { return signals_; }
  void take(std::span<const double> row) override;
  // Once the machine has stopped.
  void write(const std::string& title, const std::vector<FaultRecord>& faults);

 private:
  struct Series {
    uint32_t axis;
    const char* quantity;
    const char* label;
    const char* style;
    Envelope envelope;
  };

  [[nodiscard]] std::string summary_table() const;
  [[nodiscard]] std::string fault_list(const std::vector<FaultRecord>& faults) const;
  [[nodiscard]] std::string axis_section(const AxisTables& axis,
                                         const std::vector<FaultRecord>& faults) const;
  [[nodiscard]] std::string tuning_section(const AxisTables& axis) const;

  OutputFile file_;
  const Machine& machine_;
  std::vector<const Entry*> signals_;
  std::vector<Series> series_;  // One for each signal.
  double duration_s_ = 0;
};

}  // namespace polyaxis::cli
