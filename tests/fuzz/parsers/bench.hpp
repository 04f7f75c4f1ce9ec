// The built-in plugins, and machines that are made of them.
#pragma once

#include <functional>
#include <list>
#include <map>

#include "boards/rzt1/paper_board.hpp"
#include "boards/sim/sim_board.hpp"
#include "core/engine/machine.hpp"
#include "core/host/machine_file.hpp"
#include "target.hpp"

namespace polyaxis::fuzz {

const PluginCatalog& catalog();

// The texts of the shipped files in configs that have this extension, by name.
Texts shipped(std::string_view extension);
// A servo x, and a stepper z that takes streamed points.
extern const char* const kServoAndStepper;

// Returns whether it ended without BadInput, whose message must be fit to show.
bool is_accepted(const std::function<void()>& work);
// By the declaration alone, with no code of the product.
bool is_in_range(const pa_setting& setting, double value);
// Every one that was given is in its range.
void check_settings(const Machine& machine);
// One in the setting's range, and often at an end of it.
double value_for(const pa_setting& setting, Input& input);
// The plugin's defaults, but for those that are given. Its ports all have a name.
std::vector<pa_value> values_of(const pa_plugin_v1& plugin,
                                const std::map<std::string, double>& given);

// Each block is an allocation of its own, so that the sanitizer guards both of its ends.
class GuardedArena final : public Arena {
 public:
  void* allocate(size_t size, size_t alignment) override;

 private:
  std::list<std::vector<std::byte>> blocks_;
};

// Throws BadInput. Its boards reach nothing outside the process.
class Bench {
 public:
  explicit Bench(std::string_view text, const Texts& overrides = {},
                 const pa_flash_v1* flash = nullptr);

  void cycle(size_t count = 1);
  // The settings are in range, and every axis is commanded to some place.
  void check_numbers() const;

  sim::SimBoard simulator;

 private:
  rzt1::PaperBoard paper_;
  std::array<Board*, 2> boards_{&simulator, &paper_};
  GuardedArena arena_;
  MachineFile file_;

 public:
  Machine machine;
};

}  // namespace polyaxis::fuzz
