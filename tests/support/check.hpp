// Checks that show both sides when they fail, and seeded numbers.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <ostream>
#include <string>
#include <utility>

namespace polyaxis::test {

// CHECK(position == Near{250, 0.005})
struct Near {
  double value;
  double tolerance;

  friend bool operator==(double found, const Near& near) {
    return std::abs(found - near.value) <= near.tolerance;
  }
  friend std::ostream& operator<<(std::ostream& out, const Near& near) {
    return out << near.value << " within " << near.tolerance;
  }
};

// CHECK(message == Has{"did you mean"})
struct Has {
  std::string part;

  friend bool operator==(const std::string& text, const Has& has) {
    return text.find(has.part) != std::string::npos;
  }
  friend std::ostream& operator<<(std::ostream& out, const Has& has) {
    return out << "text with: " << has.part;
  }
};

class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  double between(double low, double high) {
    state_ = state_ * 2862933555777941757U + 3037000493U;
    return low + (high - low) * static_cast<double>(state_ >> 11U) / 9007199254740992.0;
  }
  double decades(double low, double high) {
    return std::exp(between(std::log(low), std::log(high)));
  }
  size_t below(size_t count) { return static_cast<size_t>(between(0, static_cast<double>(count))); }

 private:
  uint64_t state_;
};

}  // namespace polyaxis::test
