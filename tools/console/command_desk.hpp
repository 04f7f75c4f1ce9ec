// Runs several lines of the command language side by side, and keeps what became of them.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "core/host/script.hpp"

namespace polyaxis::console {

// All calls are for any thread but the cycle's, and none waits.
class CommandDesk {
 public:
  static constexpr size_t kMostRunning = 6;

  struct Outcome {
    uint32_t state = PA_LINE_RUNNING;
    std::string output;
    std::string error;
  };

  // Before the first cycle.
  CommandDesk(Machine& machine, const PluginCatalog& catalog);

  // Returns the command's id. Throws a Rejection if too many run already.
  uint32_t begin(const std::string& line);
  // Hands a stop to the lines that run, so that none of them starts an axis afterwards.
  void overtake(const std::string& line);
  // Returns whether a line still runs.
  bool advance();
  // Empty once it has been forgotten.
  [[nodiscard]] std::optional<Outcome> outcome(uint32_t id) const;

  [[nodiscard]] std::string_view verbs() const { return lanes_.front().interpreter.verbs(); }

 private:
  struct Lane {
    Interpreter interpreter;
    uint32_t running = 0;  // The id, or 0.
  };

  void note(Lane& lane, const pa_line_status& status);
  void forget_oldest();

  mutable std::mutex mutex_;
  std::vector<Lane> lanes_;
  std::map<uint32_t, Outcome> outcomes_;
  std::vector<uint32_t> ended_;  // In the order of their ends.
  uint32_t last_id_ = 0;
};

}  // namespace polyaxis::console
