// A host on the far end of a simulated line, in simulated time. It shares nothing with the plugin.
#pragma once

#include <fmt/format.h>

#include <numeric>

#include "appendix.hpp"
#include "support/rig.hpp"

namespace polyaxis::test::kit {

using Bytes = std::vector<uint8_t>;

enum class Speech : uint8_t { text, packets };

// What `?` stands for, which has no code.
inline constexpr int kRefusedLine = -1;

// Without the firmware's pins, since a rig has no such board.
inline std::string kit_file() {
  std::string text = file_text(SOURCE_DIRECTORY "/configs/rzt1-host.toml");
  const size_t pins = text.find("[rzt1.");
  return text.erase(pins, text.find("[sim.") - pins);
}

inline Bytes bytes_of(const std::string& text) { return {text.begin(), text.end()}; }

inline Bytes operator+(Bytes first, const Bytes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline Bytes low_first(int64_t value, size_t count) {
  Bytes bytes;
  for (size_t index = 0; index < count; ++index) {
    bytes.push_back(static_cast<uint8_t>(value >> (8 * index)));
  }
  return bytes;
}

inline int64_t signed_at(const Bytes& bytes, size_t offset, size_t count) {
  int64_t value = bytes.at(offset + count - 1) < 128 ? 0 : -1;
  while (count-- > 0) {
    value = value * 256 + bytes.at(offset + count);
  }
  return value;
}

inline Bytes summed(const Bytes& bytes) {
  return bytes + low_first(std::accumulate(bytes.begin(), bytes.end(), 0), 1);
}

inline Bytes packet(uint8_t address, uint8_t code, const Bytes& payload = {}) {
  return Bytes{0xAA} + summed(Bytes{address, static_cast<uint8_t>(payload.size()), code} + payload);
}

inline Bytes reply_with(uint8_t code, const Bytes& data = {}) {
  return summed(Bytes{code, 0} + data);
}

inline uint8_t id_named(const std::string& name) {
  const auto found = std::find_if(appendix().begin(), appendix().end(),
                                  [&](const Listed& each) { return each.name == name; });
  REQUIRE(found != appendix().end());
  return static_cast<uint8_t>(found - appendix().begin());
}

inline Bytes call_packet(uint8_t address, const std::string& name) {
  return packet(address, 2, {id_named(name)});
}

inline Bytes set_packet(uint8_t address, const std::string& name, int64_t value) {
  const uint8_t id = id_named(name);
  return packet(address, 5, Bytes{id} + low_first(value, appendix()[id].bytes));
}

class Host {
 public:
  Host(Rig& its_rig, Speech its_speech, const std::string& port = "uart0")
      : rig(its_rig), speech(its_speech), line_(rig.board.open_end(port)) {
    rig.pass(0.01);
  }

  void send(const Bytes& bytes) {
    for (std::span<const uint8_t> rest = bytes; !rest.empty(); rig.cycle()) {
      rest = rest.subspan(line_.inward.push_some(rest));
    }
  }

  // All that comes within that time.
  Bytes listen(double time_s = 0.06) {
    rig.pass(time_s);
    return take();
  }

  // A reply comes out whole, or piece after piece with a few cycles between.
  Bytes ask(const Bytes& request) {
    send(request);
    const int64_t deadline_ns = rig.machine.time_ns() + 5'000'000'000;
    rig.run_until([&] { return line_.outward.size() > 0 || rig.machine.time_ns() > deadline_ns; });
    Bytes all;
    for (Bytes more = take(); !more.empty(); more = listen(0.0006)) {
      all = all + more;
    }
    return all;
  }
  std::string ask(const std::string& text) {
    const Bytes reply = ask(bytes_of(text));
    return {reply.begin(), reply.end()};
  }

  void select(uint8_t number) {
    address = number;
    if (speech == Speech::text) {
      REQUIRE(ask(fmt::format("AXIS {}\r", number)) == "\r\n>");
    }
  }

  // These two return the reply's code.
  int try_call(const std::string& name) {
    return speech == Speech::text ? verdict_of(ask(name + "\r"))
                                  : code_of(ask(call_packet(address, name)));
  }
  int try_set(const std::string& name, int64_t value) {
    return speech == Speech::text
               ? verdict_of(ask(is_hexadecimal(name) ? fmt::format("{} {:X}\r", name, value)
                                                     : fmt::format("{} {}\r", name, value)))
               : code_of(ask(set_packet(address, name, value)));
  }
  [[nodiscard]] int refusal(int code) const { return speech == Speech::text ? kRefusedLine : code; }

  void call(const std::string& name) {
    INFO(name, " ", rig.faults());
    REQUIRE(try_call(name) == 0);
  }
  void set(const std::string& name, int64_t value) {
    INFO(name, " ", value, " ", rig.faults());
    REQUIRE(try_set(name, value) == 0);
  }
  int64_t get(const std::string& name) {
    INFO(name);
    if (speech == Speech::text) {
      const std::string reply = ask(name + "\r");
      REQUIRE(reply == Has{"\r\n>"});
      return std::stoll(reply, nullptr, is_hexadecimal(name) ? 16 : 10);
    }
    const size_t size = appendix()[id_named(name)].bytes;
    const Bytes reply = ask(packet(address, 6, {id_named(name)}));
    REQUIRE(reply.size() == size + 3);
    REQUIRE(reply == reply_with(0, {reply.begin() + 2, reply.end() - 1}));
    return signed_at(reply, 2, size);
  }
  double number(const std::string& name) { return static_cast<double>(get(name)); }
  bool shows(int64_t status_bits) { return (get("STA") & status_bits) == status_bits; }

  void await_rest() {
    for (int count = 0; !shows(1); ++count) {
      REQUIRE(count < 2000);
      rig.pass(0.005);
    }
  }
  void run(const std::string& command) {
    call(command);
    await_rest();
    REQUIRE(rig.faults().substr(told_) == "");
  }
  void move_by(int64_t counts) {
    set("REL", counts);
    run("GO");
  }
  // Phased, with its loop closed, and at 0.
  void start() {
    run("ON");
    set("POS", 0);
  }
  void reset_errors() {
    rig.pass(0.1);
    call("ERESET");
    told_ = rig.faults().size();
  }

  Rig& rig;
  Speech speech;
  uint8_t address = 1;

 private:
  static bool is_hexadecimal(const std::string& name) {
    return name == "STA" || name == "INP" || name == "ERRMASK" || name == "EQUERY";
  }
  static int verdict_of(const std::string& reply) {
    REQUIRE((reply == "\r\n>" || reply == "\r\n?"));
    return reply == "\r\n>" ? 0 : kRefusedLine;
  }
  static int code_of(const Bytes& reply) {
    REQUIRE(reply == reply_with(reply.at(0)));
    return reply[0];
  }
  Bytes take() {
    Bytes bytes(line_.outward.size());
    line_.outward.pop_some(bytes);
    return bytes;
  }

  sim::OpenEnd& line_;
  size_t told_ = 0;
};

// The kit's machine with a host on it.
struct Bench {
  explicit Bench(Speech speech = Speech::packets, const Overrides& overrides = {},
                 const pa_flash_v1* flash = nullptr)
      : rig(kit_file(), overrides, flash), host(rig, speech) {}

  Rig rig;
  Host host;
};

}  // namespace polyaxis::test::kit
