// Complex numbers that need no library: std::complex calls one to multiply.
#pragma once

#include "polyaxis/maths.hpp"

namespace polyaxis::tuning {

struct Complex {
  constexpr Complex() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): a real number is a complex one
  constexpr Complex(double real, double imaginary = 0) : re(real), im(imaginary) {}

  // e^(j angle).
  static constexpr Complex unit(Angle angle) {
    const SinCos both = sin_cos(angle);
    return {static_cast<double>(both.cos), static_cast<double>(both.sin)};
  }
  static constexpr Complex unit_rad(double angle_rad) {
    return unit(to_angle(static_cast<float>(angle_rad / kRadiansPerTurn)));
  }

  [[nodiscard]] constexpr Complex conjugate() const { return {re, -im}; }
  [[nodiscard]] constexpr double square() const { return re * re + im * im; }
  [[nodiscard]] double size() const { return std::sqrt(square()); }
  // From -180 to 180.
  [[nodiscard]] double degrees() const {
    return static_cast<int32_t>(angle_of(static_cast<float>(re), static_cast<float>(im))) *
           (360 / 0x1p32);
  }

  friend constexpr Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
  friend constexpr Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
  friend constexpr Complex operator*(Complex a, double b) { return {a.re * b, a.im * b}; }
  friend constexpr Complex operator*(Complex a, Complex b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  friend constexpr Complex operator/(Complex a, Complex b) {
    return a * b.conjugate() * (1 / b.square());
  }
  constexpr void operator+=(Complex other) { *this = *this + other; }

  double re = 0;
  double im = 0;
};

constexpr double squared(double value) { return value * value; }

// Rises from 0 to 1 and falls again, as `share` goes from 0 to 1.
constexpr double hann(double share) {
  return squared(Complex::unit_rad(share * kRadiansPerTurn / 2).im);
}

// What is left of a sine that is averaged twice over `time_s`, or drawn in lines of that length.
constexpr double smoothing(double rad_s, double time_s) {
  const double half_rad = rad_s * time_s / 2;
  return squared(Complex::unit_rad(half_rad).im / half_rad);
}

}  // namespace polyaxis::tuning
