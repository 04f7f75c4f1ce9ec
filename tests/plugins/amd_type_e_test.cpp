// The printed frames are those of the Advanced Motor Driver type-E's communication format manual.
#include <deque>

#include "plugins/drive/amd_type_e/frame.hpp"
#include "support/check.hpp"
#include "support/plugin_bench.hpp"

extern "C" pa_entry polyaxis_entry_amd_type_e;
extern "C" pa_entry polyaxis_entry_amd_type_e_model;

namespace polyaxis::test {
namespace {

using type_e::Frame;
using type_e::FrameReader;
using Octets = std::vector<uint8_t>;

constexpr std::array<const char*, 33> kPrintedFrames{"02 00 08 01 00 01 23 45 67 89 AB 0D",
                                                     "02 00 08 81 00 01 23 45 67 89 AB 8D",
                                                     "02 00 02 03 03 08",
                                                     "02 00 06 83 03 31 30 30 30 4D",
                                                     "02 00 01 05 06",
                                                     "02 00 02 85 B2 39",
                                                     "02 00 01 06 07",
                                                     "02 00 02 86 03 8B",
                                                     "02 00 02 07 02 0B",
                                                     "02 00 02 87 02 8B",
                                                     "02 00 01 10 11",
                                                     "02 00 01 90 91",
                                                     "02 00 02 11 00 13",
                                                     "02 00 03 91 00 01 95",
                                                     "02 00 04 12 31 0A 00 51",
                                                     "02 00 04 92 31 0A 00 D1",
                                                     "02 00 01 13 14",
                                                     "02 00 01 93 94",
                                                     "02 00 01 14 15",
                                                     "02 00 01 94 95",
                                                     "02 00 01 15 16",
                                                     "02 00 01 95 96",
                                                     "02 00 02 20 02 24",
                                                     "02 00 02 A0 02 A4",
                                                     "02 00 05 21 AA 00 00 00 D0",
                                                     "02 00 05 A1 AA 00 00 00 50",
                                                     "02 00 02 22 01 25",
                                                     "02 00 04 A2 01 80 00 27",
                                                     "02 00 02 22 04 28",
                                                     "02 00 06 A2 04 80 38 01 00 65",
                                                     "02 00 03 23 02 01 29",
                                                     "02 00 03 A3 02 01 A9",
                                                     "02 00 02 FF 91 92"};

Octets octets_of(const std::string& hex) {
  Octets octets;
  for (size_t place = 0; place < hex.size(); place += 3) {
    octets.push_back(static_cast<uint8_t>(std::stoi(hex.substr(place, 2), nullptr, 16)));
  }
  return octets;
}

Octets octets_of(const Frame& frame) {
  const auto encoded = frame.encoded();
  return {encoded.begin(), encoded.begin() + frame.size()};
}

std::vector<Frame> frames_in(FrameReader& reader, const Octets& stream) {
  std::vector<Frame> frames;
  for (size_t place = 0; place < stream.size(); ++place) {
    reader.add(stream[place]);
    while (const std::optional<Frame> frame = reader.next(place + 1 == stream.size())) {
      frames.push_back(*frame);
    }
  }
  return frames;
}

type_e::Message message_in(const char* hex) {
  FrameReader reader;
  return frames_in(reader, octets_of(hex)).at(0).message;
}

TEST_CASE("type-E: each printed frame is read and written alike, and no flipped bit gets by") {
  for (const char* const hex : kPrintedFrames) {
    CAPTURE(hex);
    const Octets printed = octets_of(hex);
    FrameReader reader;
    const std::vector<Frame> frames = frames_in(reader, printed);
    REQUIRE(frames.size() == 1);
    CHECK(frames[0].message.size == printed.size() - 4);
    CHECK(frames[0].message.command() == printed[3]);
    CHECK(octets_of(frames[0]) == printed);
    CHECK(reader.noise_bytes == 0);
    for (size_t bit = 0; bit < 8 * printed.size(); ++bit) {
      Octets damaged = printed;
      damaged[bit / 8] ^= static_cast<uint8_t>(1U << bit % 8);
      CHECK(frames_in(reader, damaged).empty());
    }
  }
}

TEST_CASE("type-E: codes become amperes, degrees, shares and counts") {
  using namespace type_e;
  CHECK(to_amperes(170) == Near{0.999, 0.0005});
  CHECK(to_celsius(2110) == Near{25.0, 0.05});
  CHECK(reading_in(message_in("02 00 04 A2 01 80 00 27")) == 0.128);
  CHECK(reading_in(message_in("02 00 06 A2 04 80 38 01 00 65")) == 80000);
  CHECK(reading_in(Message(0xA2, kCounter).with(0xFFF0BDC0, 4)) == -1000000);
  CHECK(reading_in(Message(0xA2, kCurrent).with(-170, 2)) == Near{-0.993, 0.0005});
  CHECK(octets_of({0, Message(kDemand).with(170, 4)}) == octets_of("02 00 05 21 AA 00 00 00 D0"));
}

TEST_CASE("type-E: a false start does not hide the frames behind it") {
  FrameReader reader;
  CHECK(frames_in(reader, octets_of("02 00 08 02 00 01 90 91 02 00 01 93 94")).size() == 2);
  CHECK(reader.checksum_errors == 1);
  CHECK(frames_in(reader, octets_of("02 00 08 02 00 01 90 91")).size() == 1);
  CHECK(reader.cut_frames == 1);
  CHECK(reader.noise_bytes == 6);
}

TEST_CASE("type-E: a megabyte of noise is all accounted for, and the next frame is read") {
  Random random(30);
  Octets noise(1U << 20U);
  std::generate(noise.begin(), noise.end(),
                [&] { return static_cast<uint8_t>(random.below(256)); });
  const Octets sound = octets_of("02 00 02 86 03 8B");
  noise.insert(noise.end(), sound.begin(), sound.end());
  FrameReader reader;
  const std::vector<Frame> frames = frames_in(reader, noise);
  // By chance, one place in two million begins a frame with a good sum, and for any of 256 ids.
  REQUIRE(!frames.empty());
  CHECK(frames.size() <= 4);
  CHECK(std::count_if(frames.begin(), frames.end(),
                      [](const Frame& frame) { return frame.id == 0; }) == 1);
  CHECK(octets_of(frames.back()) == sound);
  size_t framed = 0;
  for (const Frame& frame : frames) {
    framed += frame.size();
  }
  CHECK(reader.noise_bytes + framed == noise.size());
  CHECK(reader.checksum_errors == Near{128, 40});
}

// The driver and the model on a line like a pseudo-terminal: bytes take no time of their own, and
// come late and in pieces. The motor has a time constant of 16 ms.
struct LateLine {
  struct Byte {
    int64_t due_ns;
    uint8_t value;
  };
  static constexpr int64_t kPeriodNs = 1'000'000;

  explicit LateLine(type_e::Method method)
      : driver(polyaxis_entry_amd_type_e, {.period_ns = kPeriodNs,
                                           .settings = {{"method", static_cast<double>(method)},
                                                        {"counts_per_rev", 2000},
                                                        {"resistance", 2},
                                                        {"inductance", 1e-3},
                                                        {"torque_constant", 0.05},
                                                        {"inertia", 2e-5}},
                                           .axis = {{"limits.velocity", 20}, {"travel_per_rev", 1}},
                                           .tables = {{PA_SHARED_LINE, &host_end}}}),
        model(polyaxis_entry_amd_type_e_model,
              {.period_ns = kPeriodNs,
               .tables = {
                   {PA_SERIAL_WIRE, &device_end}, {PA_SHAFT, &shaft}, {PA_DC_MOTOR, &motor}}}) {}

  void post(std::deque<Byte>& queue, std::span<const uint8_t> bytes, int64_t due_ns) {
    for (const uint8_t byte : bytes) {
      queue.push_back({due_ns + (random.below(16) == 0 ? kPeriodNs : 0), byte});
    }
  }

  bool take(std::deque<Byte>& queue, uint8_t& byte) const {
    if (queue.empty() || queue.front().due_ns > now_ns) {
      return false;
    }
    byte = queue.front().value;
    queue.pop_front();
    return true;
  }

  [[nodiscard]] double current_a() const {
    return (24 * duty - 0.05 * kRadiansPerTurn * turns_s) / 2;
  }

  void pass(int cycles, float velocity = 0) {
    for (; cycles > 0; --cycles) {
      now_ns += kPeriodNs;
      turns_s += 1e-3 * 0.05 * current_a() / 2e-5 / kRadiansPerTurn;
      turns += 1e-3 * turns_s;
      model.call(&pa_model_v1::step, now_ns);
      driver.call(&pa_output_v1::read, &status);
      if (status.state == PA_OUTPUT_READY) {
        setpoint = {setpoint.position + from_turns(1e-3 * velocity), velocity, 0};
        driver.call(&pa_output_v1::stream, &setpoint);
      }
    }
  }

  uint32_t count(const char* key) { return driver.signal<uint32_t>(key); }

  Random random{7};
  int64_t now_ns = 0;
  int64_t delay_ns = 2 * kPeriodNs;
  std::deque<Byte> outward;
  std::deque<Byte> inward;
  double duty = 0;
  double turns_s = 0;
  double turns = 0;
  pa_output_status status{};
  pa_setpoint setpoint{};

  pa_shared_line_v1 host_end{
      sizeof(host_end),
      this,
      [](void*, const pa_serial_format*, uint32_t, uint32_t) -> uint32_t { return 1; },
      [](void*) -> uint32_t { return 1; },
      [](void*) {},
      [](void* self, const uint8_t* bytes, uint32_t count) {
        auto& line = instance<LateLine>(self);
        // On two wires it hears itself.
        line.post(line.inward, {bytes, count}, line.now_ns);
        line.post(line.outward, {bytes, count}, line.now_ns + kPeriodNs);
        return count;
      },
      [](void* self, uint8_t* bytes, uint32_t capacity) {
        auto& line = instance<LateLine>(self);
        uint32_t count = 0;
        while (count < capacity && line.take(line.inward, bytes[count])) {
          ++count;
        }
        return count;
      }};
  pa_serial_wire_v1 device_end{
      sizeof(device_end), this, [](void*, const pa_serial_format*) {},
      [](void* self, pa_timed_byte* byte) -> uint32_t {
        auto& line = instance<LateLine>(self);
        byte->end_ns = line.now_ns;
        return line.take(line.outward, byte->value) ? 1 : 0;
      },
      [](void* self, const uint8_t* bytes, uint32_t count, int64_t) {
        auto& line = instance<LateLine>(self);
        line.post(line.inward, {bytes, count}, line.now_ns + line.delay_ns);
      }};
  pa_shaft_v1 shaft{sizeof(shaft), this,
                    [](void* self, int64_t) { return instance<LateLine>(self).turns; },
                    [](void*) -> uint32_t { return 1; }};
  pa_dc_motor_v1 motor{sizeof(motor), this,
                       [](void* self, double share) { instance<LateLine>(self).duty = share; },
                       [](void* self) { instance<LateLine>(self).duty = 0; },
                       [](void* self) { return instance<LateLine>(self).current_a(); }};
  PluginBench<pa_output_v1> driver;
  PluginBench<pa_model_v1> model;
};

TEST_CASE("type-E: it works through its own echo, and replies that are slow, split and joined") {
  using type_e::Method;
  for (const Method method : {Method::duty, Method::velocity, Method::position}) {
    CAPTURE(static_cast<int>(method));
    LateLine line(method);
    line.driver.call(&pa_output_v1::set_enabled, 1U);
    line.pass(1000);
    REQUIRE(line.status.state == PA_OUTPUT_READY);
    const uint32_t timeouts = line.count("timeouts");
    line.pass(500, 4);
    line.pass(2000);
    CHECK(line.status.fault.text == nullptr);
    CHECK(line.turns == Near{2, 0.002});
    CHECK(line.count("echoes") > 400);
    CHECK(line.count("timeouts") == timeouts);
    CHECK(line.count("noise_bytes") == 0);
    CHECK(line.driver.signal<float>("round_time") > 0.01);
  }
}

TEST_CASE("type-E: a reply that comes after its time is counted, and is taken for no other") {
  for (int phase = 0; phase < 3; ++phase) {
    LateLine line(type_e::Method::position);
    line.driver.call(&pa_output_v1::set_enabled, 1U);
    line.pass(1000 + 4 * phase);
    const uint32_t timeouts = line.count("timeouts");
    line.delay_ns = 40 * LateLine::kPeriodNs;
    line.pass(6);
    line.delay_ns = 2 * LateLine::kPeriodNs;
    line.pass(200);
    CHECK(line.count("timeouts") == timeouts + 1);
    CHECK(line.count("stray_replies") == 1);
    CHECK(line.status.state == PA_OUTPUT_READY);
    CHECK(line.turns == 0);
  }
}

}  // namespace
}  // namespace polyaxis::test
