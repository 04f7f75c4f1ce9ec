// CAN as lines of text on a serial port: "t1232AABB\r" is the id 0x123 with two bytes.
#include <charconv>

#include "boards/linux/can_port.hpp"
#include "boards/linux/terminal.hpp"

namespace polyaxis::outside {
namespace {

// Of the commands S0 to S8.
constexpr std::array<uint32_t, 9> kSlcanRates{10'000,  20'000,  50'000,  100'000,  125'000,
                                              250'000, 500'000, 800'000, 1'000'000};
// By a frame's flags.
constexpr std::string_view kFrameLetters = "tTrR";
static_assert(PA_CAN_EXTENDED == 1 && PA_CAN_REMOTE == 2);
constexpr char kAccepted = '\r';
constexpr char kRefused = '\a';

size_t id_digits(uint32_t flags) { return (flags & PA_CAN_EXTENDED) != 0 ? 8 : 3; }

size_t data_bytes(const pa_can_frame& frame) {
  return (frame.flags & PA_CAN_REMOTE) != 0 ? 0 : frame.length;
}

void append_frame(const pa_can_frame& frame, std::string& text) {
  const auto append_hex = [&text](uint32_t value, size_t digits) {
    while (digits-- > 0) {
      text += "0123456789ABCDEF"[value >> (4 * digits) & 15U];
    }
  };
  text += kFrameLetters[frame.flags & 3U];
  append_hex(frame.id, id_digits(frame.flags));
  append_hex(frame.length, 1);
  for (size_t index = 0; index < data_bytes(frame); ++index) {
    append_hex(frame.data[index], 2);
  }
  text += '\r';
}

std::optional<pa_can_frame> parse_frame(std::string_view line) {
  const size_t flags = line.empty() ? std::string_view::npos : kFrameLetters.find(line[0]);
  if (flags == std::string_view::npos) {
    return std::nullopt;
  }
  line.remove_prefix(1);
  bool is_sound = true;
  const auto take_hex = [&](size_t digits) {
    const std::string_view text = line.substr(0, digits);
    uint32_t value = 0;
    const char* const end = std::from_chars(text.begin(), text.end(), value, 16).ptr;
    is_sound = is_sound && text.size() == digits && end == text.end();
    line.remove_prefix(text.size());
    return value;
  };
  pa_can_frame frame{};
  frame.flags = static_cast<uint16_t>(flags);
  frame.id = take_hex(id_digits(frame.flags));
  frame.length = static_cast<uint16_t>(take_hex(1));
  if (!is_well_formed(frame)) {
    return std::nullopt;
  }
  for (size_t index = 0; index < data_bytes(frame); ++index) {
    frame.data[index] = static_cast<uint8_t>(take_hex(2));
  }
  if (!line.empty()) {
    take_hex(4);  // An adapter may add the time.
  }
  return is_sound && line.empty() ? std::optional(frame) : std::nullopt;
}

// What both ends have in common.
class Slcan : public CanPort {
 public:
  Slcan(const Binding& binding, Arena& arena)
      : CanPort(binding, arena), terminal_(Terminal::make(binding)) {}

 protected:
  virtual void begin() = 0;
  // `ending` is kAccepted or kRefused.
  virtual void take_line(std::string_view line, char ending) = 0;

  [[nodiscard]] bool has_room() const { return unwritten_.size() < kMostUnwritten; }

  bool transmit(const pa_can_frame& frame) override {
    if (!has_room()) {
      return false;
    }
    append_frame(frame, unwritten_);
    return true;
  }

  size_t backlog() override { return CanPort::backlog() + unwritten_.size() + terminal_->unsent(); }

  std::string unwritten_;

 private:
  static constexpr size_t kMostUnwritten = 4096;
  // More than any frame has, so that a line which is cut off there is not taken for one.
  static constexpr size_t kLongestLine = 40;

  bool connect() override {
    const auto baud = static_cast<uint32_t>(binding().table.integer(kAdapterBaud));
    if (!terminal_->connect({baud, PA_PARITY_NONE, 1, 8})) {
      return false;
    }
    begin();
    return true;
  }

  bool exchange(int64_t /*now_ns*/) override {
    std::array<uint8_t, 1024> buffer{};
    const std::optional<size_t> count = terminal_->read(buffer);
    if (!count) {
      return false;
    }
    for (const uint8_t byte : std::span(buffer).first(*count)) {
      take(static_cast<char>(byte));
    }
    errors_ += terminal_->new_errors();
    send_queued();
    unwritten_.erase(0, terminal_->write({reinterpret_cast<const uint8_t*>(unwritten_.data()),
                                          unwritten_.size()}));
    return true;
  }

  void take(char character) {
    if (character == kAccepted || character == kRefused) {
      take_line(line_, character);
      line_.clear();
    } else if (character != '\n' && line_.size() < kLongestLine) {
      line_ += character;
    }
  }

  void disconnect() override {
    terminal_->disconnect();
    line_.clear();
    unwritten_.clear();
  }
  void release() override { terminal_->release(); }
  [[nodiscard]] pollfd wakes_on() const override { return {terminal_->descriptor(), POLLIN, 0}; }

  std::unique_ptr<Terminal> terminal_;
  std::string line_;
};

// It leaves the channel open at the end, since closing it could cut the last frames off.
class SlcanHost final : public Slcan {
 public:
  using Slcan::Slcan;

 private:
  [[nodiscard]] bool can_run_at(uint32_t bit_rate) const override {
    return std::find(kSlcanRates.begin(), kSlcanRates.end(), bit_rate) != kSlcanRates.end();
  }

  // The first return ends any half line that the adapter holds.
  void begin() override {
    const auto code =
        std::find(kSlcanRates.begin(), kSlcanRates.end(), bit_rate()) - kSlcanRates.begin();
    unwritten_ = "\rC\rS" + std::to_string(code) + "\rO\r";
    excused_replies_ = 2;
  }

  // The first two lines may well be refused. Some adapters answer nothing.
  void take_line(std::string_view line, char ending) override {
    if (const std::optional<pa_can_frame> frame = parse_frame(line); frame && ending == kAccepted) {
      deliver(*frame);
    } else if (excused_replies_ > 0) {
      --excused_replies_;
    } else if (ending == kRefused || !(line.empty() || line == "z" || line == "Z")) {
      ++errors_;
    }
  }

  int excused_replies_ = 0;
};

// Each new host finds the channel open at the right rate, so that a plain terminal will do.
class SlcanAdapter final : public Slcan {
 public:
  using Slcan::Slcan;

 private:
  void begin() override {
    hears_ = speaks_ = true;
    host_rate_ = bit_rate();
  }

  bool transmit(const pa_can_frame& frame) override {
    if (hears_ && host_rate_ == bit_rate()) {
      return Slcan::transmit(frame);
    }
    ++dropped_;
    return true;
  }

  void take_line(std::string_view line, char ending) override {
    const std::optional<std::string_view> reply = ending == kAccepted ? answer(line) : std::nullopt;
    errors_ += reply ? 0 : 1;
    if (has_room()) {
      unwritten_ += reply.value_or("");
      unwritten_ += reply ? kAccepted : kRefused;
    }
  }

  std::optional<std::string_view> answer(std::string_view line) {
    if (const std::optional<pa_can_frame> frame = parse_frame(line)) {
      if (!speaks_ || host_rate_ != bit_rate()) {
        return std::nullopt;
      }
      deliver(*frame);
      return (frame->flags & PA_CAN_EXTENDED) != 0 ? "Z" : "z";
    }
    if (line == "O" || line == "L" || line == "C") {
      hears_ = line != "C";
      speaks_ = line == "O";
      return "";
    }
    if (line.size() == 2 && line[0] == 'S' && line[1] >= '0' && line[1] <= '8') {
      set_host_rate(kSlcanRates[static_cast<size_t>(line[1] - '0')]);
      return "";
    }
    // An empty line, no time stamps, the status flags, the version and the serial number.
    constexpr std::array<std::array<std::string_view, 2>, 5> kFixed{
        {{"", ""}, {"Z0", ""}, {"F", "F00"}, {"V", "V0101"}, {"N", "NPOLY"}}};
    for (const auto& [question, reply] : kFixed) {
      if (line == question) {
        return reply;
      }
    }
    return std::nullopt;
  }

  void set_host_rate(uint32_t rate) {
    if (std::exchange(host_rate_, rate) != rate && rate != bit_rate()) {
      warn("was set to " + std::to_string(rate) +
           " bit/s, so nothing gets through; the bus runs at " + std::to_string(bit_rate()));
    }
  }

  bool hears_ = false;
  bool speaks_ = false;
  uint32_t host_rate_ = 0;
};

}  // namespace

std::unique_ptr<CanPort> make_slcan(const Binding& binding, Arena& arena) {
  if (binding.way == Binding::Way::pty) {
    return std::make_unique<SlcanAdapter>(binding, arena);
  }
  return std::make_unique<SlcanHost>(binding, arena);
}

}  // namespace polyaxis::outside
