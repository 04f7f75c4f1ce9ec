#include "slcan.hpp"

#include "bench.hpp"
#include "boards/linux/slcan.cpp"  // NOLINT(bugprone-suspicious-include): for append_frame

namespace polyaxis::outside {
namespace {

struct FarEnd {
  fuzz::Input unread{""};
  std::string heard;
} far_end;

class MemoryTerminal final : public Terminal {
  bool connect(const pa_serial_format& /*format*/) override { return true; }
  void disconnect() override {}
  // In pieces that end within lines.
  std::optional<size_t> read(std::span<uint8_t> bytes) override {
    return far_end.unread.take(19).copy(reinterpret_cast<char*>(bytes.data()), bytes.size());
  }
  size_t unsent() override { return 0; }
};

}  // namespace

std::unique_ptr<Terminal> Terminal::make(const Binding& /*binding*/) {
  return std::make_unique<MemoryTerminal>();
}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static)
size_t Terminal::write(std::span<const uint8_t> bytes) {
  far_end.heard.append(bytes.begin(), bytes.end());
  return bytes.size();
}

}  // namespace polyaxis::outside

void polyaxis::fuzz::feed_slcan(Input& input) {
  using outside::Binding;
  GuardedArena arena;
  const Binding binding{.table = Table(arena, {}, outside::kBinding),
                        .way = input.byte() % 2 == 0 ? Binding::Way::pty : Binding::Way::device};
  const std::unique_ptr<outside::CanPort> port = outside::make_slcan(binding, arena);
  const auto& user = *static_cast<const pa_can_v1*>(port->add_user());
  user.join(user.self, 500'000, 0, 0);
  std::string said(input.rest());
  outside::far_end = {Input(said)};
  port->open([](bool /*is_warning*/, const std::string& /*text*/) {});
  std::vector<pa_can_frame> frames;
  while (!outside::far_end.unread.empty()) {
    port->service(0);
    for (pa_can_frame frame{}; user.receive(user.self, &frame) != 0;) {
      frames.push_back(frame);
    }
  }

  const auto line_count = [](std::string_view text) {
    return std::ranges::count(text, '\r') + std::ranges::count(text, '\a');
  };
  require(
      binding.way != Binding::Way::pty || line_count(outside::far_end.heard) == line_count(said),
      "the adapter answers each line once");
  std::erase(said, '\n');
  std::ranges::transform(said, said.begin(), internal::lower_case);
  size_t place = 0;
  for (const pa_can_frame& frame : frames) {
    require(
        frame.length <= 8 && frame.id < ((frame.flags & PA_CAN_EXTENDED) != 0 ? 1U << 29U : 0x800),
        "a frame's id and length are in range");
    std::string line;
    outside::append_frame(frame, line);
    line.pop_back();
    std::ranges::transform(line, line.begin(), internal::lower_case);
    place = said.find(line, place);
    require(place != std::string::npos, "a frame is one that was written", line);
    place += line.size();
  }
}
