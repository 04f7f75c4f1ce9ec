// What a run leaves for the user: lines of TOML, and the points of its plots.
#pragma once

#include "design.hpp"

namespace polyaxis::tuning {

class Proposal {
 public:
  Proposal(const Brief& brief, const Measurement& measured, const PlantFit& fit)
      : brief_(brief), measured_(measured), fit_(fit) {}

  void make(const Controller& proposed);
  [[nodiscard]] const pa_tuner_result& result() const { return result_; }

 private:
  void plot(const LoopModel& before, const LoopModel& after, double crossover_rad_s);

  const Brief& brief_;
  const Measurement& measured_;
  const PlantFit& fit_;
  std::array<char, 1536> text_{"none"};
  std::array<pa_bode_point, kBinCount> bode_{};
  std::array<pa_step_point, 200> step_{};
  pa_tuner_result result_{text_.data(), bode_.data(), step_.data()};
};

}  // namespace polyaxis::tuning
