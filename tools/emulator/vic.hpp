// Bank 0 of the interrupt controller.
#pragma once

#include <array>
#include <bit>
#include <vector>

#include "tools/emulator/bus.hpp"

namespace polyaxis::emulator {

class Vic {
 public:
  static constexpr uint32_t kNoVector = 0;

  // A peripheral's request line.
  class Line {
   public:
    Line(Vic& vic, uint32_t vector) : vic_(vic), word_(vector / 32), bit_(1U << vector % 32) {}

    // Latched until PIC clears it, but missed if the vector has the wrong type.
    void pulse() const {
      Word& word = vic_.words_[word_];
      word.latched |= bit_ & ~(word.types->value ^ word.true_types);
      vic_.arbitrate();
    }
    void hold(bool level) const {
      Word& word = vic_.words_[word_];
      if (((word.held & bit_) != 0) != level) {
        word.held ^= bit_;
        vic_.arbitrate();
      }
    }

   private:
    Vic& vic_;
    uint32_t word_;
    uint32_t bit_;
  };

  explicit Vic(Bus& bus) {
    const Module module{bus, "VIC", 0xA001'0000};
    for (uint32_t index = 0; index < words_.size(); ++index) {
      add_bitmaps(module, index);
    }
    for (uint32_t vector = 1; vector < handlers_.size(); ++vector) {
      handlers_[vector] = &module.add(fmt::format("VAD{}", vector), 0x400 + 4 * vector, 32);
      priorities_[vector] = &module.add(fmt::format("PRL{}", vector), 0x800 + 4 * vector, 32)
                                 .takes_bits(0xF)
                                 .on_write([this](uint32_t) { arbitrate(); });
    }
    module.add("HVA0", 0x200, 32).on_write([this](uint32_t) {
      has_started_ = true;
      if (!serving_.empty()) {
        serving_.pop_back();
      }
      arbitrate();
    });
  }

  Line connect(uint32_t vector, bool is_edge) {
    Word& word = words_[vector / 32];
    word.connected |= 1U << vector % 32;
    word.true_types |= is_edge ? 1U << vector % 32 : 0;
    return {*this, vector};
  }

  // The vector that the CPU is asked to take.
  [[nodiscard]] uint32_t request() const { return request_; }
  [[nodiscard]] size_t depth() const { return serving_.size(); }

  // Takes the request, and returns its handler's address.
  uint32_t acknowledge() {
    const uint32_t handler = handlers_[request_]->value;
    require(handler != 0 && handler % 4 == 0, "VAD{} is 0x{:X}, which is no ARM-state handler",
            request_, handler);
    serving_.push_back(priorities_[request_]->value);
    arbitrate();
    return handler;
  }

 private:
  // A bit for each of 32 vectors.
  struct Word {
    const Register* types = nullptr;
    uint32_t true_types = 0;
    uint32_t connected = 0;
    uint32_t enabled = 0;
    uint32_t latched = 0;
    uint32_t held = 0;
  };

  void add_bitmaps(const Module& module, uint32_t index) {
    Word& word = words_[index];
    const auto add = [&](const char* label, uint32_t offset) -> Register& {
      return module.add(fmt::format("{}{}", label, index), offset + 4 * index, 32);
    };
    const auto acts = [this](Register& bitmap, auto action) -> Register& {
      return bitmap.on_write([this, &bitmap, action](uint32_t) {
        action(bitmap.value);
        arbitrate();
      });
    };
    add("RAIS", 0x40).read_only().on_read([&word] { return word.latched | word.held; });
    acts(add("IEN", 0x80), [this, &word, index](uint32_t bits) {
      require(has_started_, "HVA0 must be written once before any vector is enabled");
      word.enabled |= bits;
      check_enabled(index);
    }).on_read([&word] { return word.enabled; });
    acts(add("IEC", 0xA0), [&word](uint32_t bits) { word.enabled &= ~bits; });
    word.types = &acts(add("PLS", 0x100), [this, index](uint32_t) { check_enabled(index); });
    acts(add("PIC", 0x120), [&word](uint32_t bits) { word.latched &= ~bits; });
  }

  void check_enabled(uint32_t index) const {
    const Word& word = words_[index];
    const auto first = [index](uint32_t bits) {
      return 32 * index + static_cast<uint32_t>(std::countr_zero(bits));
    };
    const uint32_t unknown = word.enabled & ~word.connected;
    require(unknown == 0, "the source of vector {} is not modelled", first(unknown));
    const uint32_t mistyped = word.enabled & (word.types->value ^ word.true_types);
    require(mistyped == 0, "vector {} is enabled with the wrong type in PLS", first(mistyped));
  }

  void arbitrate() {
    uint32_t to_beat = serving_.empty() ? 16 : serving_.back();
    request_ = kNoVector;
    for (uint32_t index = 0; index < words_.size(); ++index) {
      const Word& word = words_[index];
      for (uint32_t bits = word.enabled & (word.latched | word.held); bits != 0; bits &= bits - 1) {
        const uint32_t vector = 32 * index + static_cast<uint32_t>(std::countr_zero(bits));
        if (priorities_[vector]->value < to_beat) {
          to_beat = priorities_[vector]->value;
          request_ = vector;
        }
      }
    }
  }

  uint32_t request_ = kNoVector;
  bool has_started_ = false;
  std::array<Word, 8> words_{};
  std::array<const Register*, 256> handlers_{};
  std::array<const Register*, 256> priorities_{};
  std::vector<uint32_t> serving_;  // Priorities, the innermost last.
};

}  // namespace polyaxis::emulator
