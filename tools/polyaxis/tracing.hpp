// What --trace records, and how often.
#pragma once

#include "core/host/trace.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::cli {

class Tracing {
 public:
  // Throws BadInput. It does nothing without --trace.
  Tracing(const Options& options, LoadedMachine& loaded);

  void attach(Run& run);
  void close();

 private:
  void show_edges(LoadedMachine& loaded);

  uint32_t divider_;
  std::unique_ptr<Trace> trace_;
  std::vector<const sim::EdgeLog*> edge_logs_;
};

}  // namespace polyaxis::cli
