// A servo `a` on each of the absolute encoders.
#pragma once

#include <fmt/format.h>

#include "support/rig.hpp"

namespace polyaxis::test {

struct EncoderCase {
  std::string plugin;
  std::string keys;
  double last_turn;  // The count rolls over as this one ends.
  int frame_bits;    // That a checksum covers, or that lie around those.

  // With more keys for its table, and then more overrides.
  [[nodiscard]] Overrides with(const std::string& more = "", Overrides others = {}) const {
    others.insert(others.begin(), fmt::format("axis.a.encoder={{plugin='{}', port='enc'{}{}}}",
                                              plugin, keys, more));
    return others;
  }
};

inline std::vector<EncoderCase> every_encoder() {
  return {
      {"t_format", "", 32767, 48},
      {"fa_coder", ", single_turn_bits=23", 32767, 48},
      {"biss_c", ", single_turn_bits=19, multi_turn_bits=12", 4095, 52},
      {"biss_c",
       ", single_turn_bits=20, multi_turn_bits=12, safety=true, clock=5e6, timeout='20 us'", 4095,
       94},
      {"endat", "", 4095, 56},
      {"endat", ", version='2.1', single_turn_bits=19, multi_turn_bits=12", 4095, 50},
      {"a_format", ", single_turn_bits=17", 32767, 64},
      {"hiperface_dsl", "", 4095, 0},
      {"ssi", ", single_turn_bits=17, multi_turn_bits=12, gray=true, parity='even'", 4095, 32},
  };
}

// The first with that plugin.
inline EncoderCase encoder_named(const std::string& plugin) {
  const std::vector<EncoderCase> all = every_encoder();
  return *std::find_if(all.begin(), all.end(),
                       [&](const EncoderCase& each) { return each.plugin == plugin; });
}

}  // namespace polyaxis::test
