// A plugin on a CAN port whose frames come from the fuzzer's bytes.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <list>
#include <map>
#include <string>
#include <vector>

#include "polyaxis/plugin.hpp"

namespace polyaxis::fuzz {

inline void require(bool holds) {
  if (!holds) {
    std::abort();
  }
}

class CanPlugin {
 public:
  CanPlugin(const pa_plugin_v1& plugin, const std::map<std::string, double>& settings,
            const pa_machine_v1* machine, std::span<const uint8_t> input)
      : plugin_(plugin), machine_(machine), input_(input) {
    for (const pa_setting& setting : std::span(plugin.settings, plugin.setting_count)) {
      const bool is_given = settings.contains(setting.key);
      values_.push_back(
          {is_given ? settings.at(setting.key) : setting.fallback, 0, nullptr, is_given ? 1U : 0U});
    }
    const pa_setup_v1 setup{
        sizeof(pa_setup_v1),
        1'000'000,
        this,
        values_.data(),
        [](void* /*self*/, const char* /*key*/) { return kNotANumber; },
        [](void* self, uint32_t size, uint32_t /*alignment*/) -> void* {
          return instance<CanPlugin>(self).memory_.emplace_back(size).data();
        },
        [](void* self, const char* /*key*/, const char* /*type*/) -> const void* {
          return &instance<CanPlugin>(self).port_;
        },
        [](void* self, const char* /*id*/) -> const void* {
          return instance<CanPlugin>(self).machine_;
        },
        [](void* /*self*/, const pa_signal* /*signal*/) {},
        [](void* /*self*/, const char* /*key*/, const pa_reason* /*reason*/) { std::abort(); }};
    created = memory_.emplace_back(plugin.instance_size).data();
    plugin.create(created, &setup);
  }
  CanPlugin(const CanPlugin&) = delete;
  CanPlugin& operator=(const CanPlugin&) = delete;
  ~CanPlugin() { plugin_.destroy(created); }

  [[nodiscard]] bool has_input() const { return !input_.empty(); }
  uint8_t take_byte() {
    const uint8_t byte = input_.empty() ? 0 : input_[0];
    input_ = input_.subspan(input_.empty() ? 0 : 1);
    return byte;
  }

  // Most frames are for node 5, or for all.
  void take_frame() {
    const uint8_t form = take_byte();
    pa_can_frame frame{0x80U * (form & 15U) + ((form & 0x10) != 0 ? 0 : 5), 0, 8};
    if ((form & 0x20) != 0) {
      frame.length = take_byte() % 9;
    }
    if (form >= 0xC0) {
      frame.id = take_byte() * 8U + form % 8;
      frame.flags = take_byte() % 4;
    }
    std::generate_n(frame.data, frame.length, [this] { return take_byte(); });
    inbox.push_back(frame);
  }

  void* created = nullptr;
  std::list<pa_can_frame> inbox;
  pa_can_frame last_request{};  // Of an SDO.
  bool is_full = false;

 private:
  const pa_plugin_v1& plugin_;
  const pa_machine_v1* machine_;
  std::span<const uint8_t> input_;
  std::vector<pa_value> values_;
  std::list<std::vector<uint8_t>> memory_;
  pa_can_v1 port_{
      sizeof(pa_can_v1), this,
      [](void* /*self*/, uint32_t /*rate*/, uint32_t /*id*/, uint32_t /*mask*/) { return 1U; },
      [](void* self, const pa_can_frame* frame) {
        require(frame->id < 0x800 && frame->length <= 8 && frame->flags == 0);
        auto& bench = instance<CanPlugin>(self);
        bench.last_request = frame->id == 0x605 ? *frame : bench.last_request;
        return bench.is_full ? 0U : 1U;
      },
      [](void* self, pa_can_frame* frame) {
        std::list<pa_can_frame>& frames = instance<CanPlugin>(self).inbox;
        if (frames.empty()) {
          return 0U;
        }
        *frame = frames.front();
        frames.pop_front();
        return 1U;
      }};
};

}  // namespace polyaxis::fuzz
