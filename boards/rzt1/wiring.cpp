#include "boards/rzt1/wiring.hpp"

#include <algorithm>
#include <cmath>

namespace polyaxis::rzt1 {
namespace {

using internal::TextWriter;

constexpr Scope kScope{kBoardName, "board"};
constexpr std::string_view kPortLetters = "0123456789ABCDEFGHJKLMNPRSTU";
constexpr double kHighestCount = 4095;

std::optional<Pin> parse_pin(std::string_view word) {
  const size_t port =
      word.size() >= 3 && word[0] == 'P' ? kPortLetters.find(word[1]) : std::string_view::npos;
  if (port == std::string_view::npos || word[2] < '0' || word[2] > '7') {
    return std::nullopt;
  }
  Pin pin{static_cast<uint8_t>(port), static_cast<uint8_t>(word[2] - '0')};
  const std::string_view code = internal::after(word, 3);
  if (code.empty()) {
    return pin;
  }
  const auto digit = [code](size_t at) {
    return std::string_view("0123456789abcdef").find(internal::lower_case(code[at]));
  };
  if (code.size() != 5 || !code.starts_with(":0x") || digit(3) > 3 || digit(4) > 15) {
    return std::nullopt;
  }
  pin.function = static_cast<uint8_t>(digit(3) * 16 + digit(4));
  return pin;
}

// Returns whether the text has exactly as many.
bool parse_pins(std::string_view text, std::span<Pin> pins) {
  text = internal::trimmed(text);
  for (Pin& pin : pins) {
    const std::string_view word = internal::first(text, text.find(' '));
    text = internal::trimmed(internal::after(text, word.size()));
    const std::optional<Pin> parsed = parse_pin(word);
    if (!parsed) {
      return false;
    }
    pin = *parsed;
  }
  return text.empty();
}

// The pins must have the shape of the example: as many, and function codes on the same ones.
void read_pins(SetupContext& context, Table& table, const char* example, Connection& connection) {
  const std::string_view words = example;
  connection.pin_count = 1 + static_cast<uint32_t>(std::count(words.begin(), words.end(), ' '));
  connection.pins = context.arena.make_array<Pin>(connection.pin_count);
  parse_pins(example, connection.pins);
  const char*& text = table.values()[0].text;
  if (table.read(context.source) && text != nullptr) {
    const std::span<Pin> given = context.arena.make_array<Pin>(connection.pin_count);
    const auto alike = [](Pin a, Pin b) { return (a.function == 0) == (b.function == 0); };
    if (parse_pins(text, given) &&
        std::equal(given.begin(), given.end(), connection.pins.begin(), alike)) {
      connection.pins = given;
    } else {
      std::array<char, 512> buffer{};
      TextWriter problem(buffer);
      problem << "is not what the port needs; give as many pins as in \"" << example
              << "\", with function codes on the same ones";
      context.source.complain(table.scope().path, table.declared()[0].key, problem.view());
    }
  }
  text = text != nullptr ? text : example;
  table.publish(context.dictionary);
}

}  // namespace

void Wiring::read(SetupContext& context, std::span<const AxisTables> axes) {
  context_ = &context;
  values_ = Table(context.arena, kScope, kValues);
  values_.read(context.source);
  values_.publish(context.dictionary);
  context.dictionary.add_variable(
      kScope, Signal{.key = "reset_cause",
                     .help = "2 the pin, 4 an error such as the watchdog, 8 software."}
                  .of(reset_cause));
  for (size_t index = 0; index < kResources.size(); ++index) {
    const Resource& resource = kResources[index];
    offers_[index] = {resource.name, resource.pins_key, resource.unit, resource.channel};
    if (resource.pins_key != nullptr) {
      const Setting setting{
          .key = resource.pins_key, .type = Type::text, .optional = true, .help = resource.help};
      Table table(context.arena, kScope,
                  {&context.arena.make<pa_setting>(setting.declaration()), 1});
      read_pins(context, table, resource.pins, offers_[index]);
    }
  }
  read_named_pins("inputs", Unit::input);
  read_named_pins("outputs", Unit::output);
  check_timing();
  for (const AxisTables& axis : axes) {
    if (axis.has(schema::commutation) && axis.sound) {
      check_sensing(axis);
    }
  }
  if (values_.integer(kFlashOffset) % values_.integer(kFlashSector) != 0) {
    context.source.complain(kScope.path, kFlashOffset.key,
                            "is inside a sector; give a multiple of flash_sector_bytes");
  }
  if (context.source.table_name("fieldbus", 0) == nullptr) {
    context.source.complain("fieldbus", "",
                            R"(is missing, so nothing could command the firmware; add )"
                            R"([fieldbus.console] with plugin = "commands" and port = "uart0")");
  }
}

void Wiring::read_named_pins(const char* key, Unit unit) {
  const Scope all = kScope.child(context_->arena, key);
  for (size_t index = 0; const char* const name = context_->source.table_name(all.path, index);
       ++index) {
    Table table(context_->arena, all.child(context_->arena, name), kInput);
    Connection& input =
        named_pins_.add(context_->arena, name, context_->arena.dotted(key, name), unit);
    read_pins(*context_, table, "P52", input);
    input.active_low = table.boolean(kInputActiveLow);
  }
}

void Wiring::check_timing() const {
  const double period_s = context_->period_ns / 1e9;
  const double half_ticks = period_s * values_.number(kCountClock) / 2;
  // The cycle must fit in the shortest, and the watchdog and a 16-bit counter allow the longest.
  if (context_->period_ns < 25'000 || context_->period_ns > 200'000) {
    context_->source.complain("machine", "period",
                              "is also the PWM period on this board; give 25 to 200 us");
  } else if (std::abs(half_ticks - static_cast<double>(rounded(half_ticks))) > 1e-6) {
    context_->complain(
        {"machine"}, "period",
        {"is no even number of ticks of rzt1.count_clock, {value} Hz; give whole microseconds",
         values_.number(kCountClock)});
  }
}

// A current that the converter cannot see could not trip the over-current fault.
void Wiring::check_sensing(const AxisTables& axis) const {
  const double zero = values_.number(kZeroCount);
  const double most_a = std::abs(values_.number(kAmpsPerCount)) *
                        (std::min(zero, kHighestCount - zero) - kZeroTolerance);
  if (const double trip_a = 1.5 * axis.motor.number(schema::kPeakCurrent); trip_a > most_a) {
    context_->complain(
        axis.motor.scope(), schema::kPeakCurrent.key,
        {"trips at {value} A, but the board measures {limit} A at most; lower it, or correct "
         "rzt1.current_per_count",
         trip_a, most_a});
  }
  if (const double most_v = values_.number(kVoltsPerCount) * kHighestCount;
      context_->bus_voltage_v > most_v) {
    context_->complain({"machine"}, schema::kBusVoltage.key,
                       {"is {value} V, but the board measures {limit} V at most; correct it, or "
                        "rzt1.voltage_per_count",
                        context_->bus_voltage_v, most_v});
  }
}

const Connection* Wiring::find_named_pin(std::string_view name, Unit unit,
                                         TextWriter& problem) const {
  for (const Connection& pin : named_pins_) {
    if (pin.name == name && pin.unit == unit) {
      return &pin;
    }
  }
  const char* const sort = unit == Unit::input ? "input" : "output";
  problem << "the " << sort << ' ' << name << " has no pin; add " << sort << "s." << name
          << R"( = { pin = "P52" } to [rzt1])";
  return nullptr;
}

const Connection* Wiring::find_offer(const PortRequest& request, TextWriter& problem) const {
  const std::string_view name = request.name;
  const std::string_view type = request.type;
  if (type == PA_INPUT || type == PA_DIGITAL_OUTPUT) {
    return find_named_pin(name, type == PA_INPUT ? Unit::input : Unit::output, problem);
  }
  if (type == PA_SHARED_LINE || type == PA_REGISTER_WINDOW) {
    problem << (std::string_view(request.path).ends_with("encoder")
                    ? kNeedsEncoderBlock
                    : "the rzt1 board has no shared serial line and no register window; run this "
                      "device on the linux board, over a serial line");
    return nullptr;
  }
  std::array<char, 64> buffer{};
  TextWriter others(buffer);
  for (size_t index = 0; index < kResources.size(); ++index) {
    if (kResources[index].type == type) {
      if (kResources[index].name == name) {
        return &offers_[index];
      }
      others << (others.view().empty() ? "; it has only " : ", ") << kResources[index].name;
    }
  }
  problem << "the rzt1 board has no port " << name << " of type " << type
          << (others.view().empty() ? "; it has none of that type, so use another plugin"
                                    : others.view());
  return nullptr;
}

const Connection* Wiring::connect(const PortRequest& request, TextWriter& problem) {
  const Connection* const offer = find_offer(request, problem);
  if (offer == nullptr) {
    return nullptr;
  }
  for (const Connection& other : connections_) {
    if (other.unit == Unit::can && offer->unit == Unit::can) {
      return &other;
    }
  }
  if (!take_pins(*offer, problem)) {
    return nullptr;
  }
  const auto is_rspi = [](const Connection& each) {
    return each.unit == Unit::spi || each.unit == Unit::bit_stream;
  };
  for (const Connection& other : connections_) {
    if (is_rspi(other) && is_rspi(*offer) && other.channel == offer->channel) {
      problem << other.name << " and " << offer->name
              << " are one RSPI channel; put the encoder on enc0";
      return nullptr;
    }
  }
  Connection& connection = connections_.add(context_->arena, *offer);
  connection.axis = request.axis;
  publish_state(connection.unit);
  return &connection;
}

void Wiring::publish_state(Unit unit) {
  const auto publish = [this](const Signal& signal, uint32_t& variable) {
    context_->dictionary.add_variable(kScope, signal.of(variable));
  };
  if (unit == Unit::can) {
    publish({.key = "can_state",
             .choices = "silent|active|passive|bus_off",
             .help = "Of can0. It is silent if its controller did not start."},
            can_status.state);
    publish({.key = "can_dropped", .help = "Frames that nobody took, or that had no room."},
            can_status.dropped);
  } else if (unit == Unit::esc) {
    publish({.key = "esc_state",
             .choices = "no_eeprom|blank_eeprom|no_phy|running",
             .help = "Whether ecat0 has started, or what it lacks."},
            esc_state);
  }
}

bool Wiring::take_pins(const Connection& wanted, TextWriter& problem) const {
  for (uint32_t index = 0; index < wanted.pin_count; ++index) {
    const Pin pin = wanted.pins[index];
    const auto holds = [pin](const Connection& connection, uint32_t count) {
      return std::any_of(
          connection.pins.begin(), connection.pins.begin() + count,
          [pin](Pin other) { return other.port == pin.port && other.bit == pin.bit; });
    };
    const Connection* holder = holds(wanted, index) ? &wanted : nullptr;
    for (const Connection& other : connections_) {
      holder = holds(other, other.pin_count) ? &other : holder;
    }
    if (holder != nullptr) {
      problem << "the pin P" << kPortLetters[pin.port] << static_cast<char>('0' + pin.bit)
              << " is used twice, in rzt1." << holder->pins_key << " and in rzt1."
              << wanted.pins_key << "; give each use its own pin";
      return false;
    }
  }
  return true;
}

uint32_t Wiring::ticks(double time_s) const {
  return static_cast<uint32_t>(rounded(time_s * values_.number(kCountClock)));
}

std::optional<BaudRate> baud_rate_for(const pa_serial_format& format) {
  const bool framed = format.data_bits == 8 && format.parity <= PA_PARITY_EVEN &&
                      (format.stop_bits == 1 || format.stop_bits == 2);
  for (uint8_t prescaler = 0; framed && format.baud > 0 && prescaler < 4; ++prescaler) {
    const double exact = static_cast<double>(kSerialClockHz >> (3U + 2U * prescaler)) / format.baud;
    const int64_t whole = rounded(exact);
    if (whole >= 1 && whole <= 256 && std::abs(exact / static_cast<double>(whole) - 1) <= 0.02) {
      return BaudRate{prescaler, static_cast<uint8_t>(whole - 1)};
    }
  }
  return std::nullopt;
}

std::optional<BaudRate> spi_rate_for(uint32_t clock_hz, uint32_t max_hz, uint32_t mode) {
  for (uint8_t prescaler = 0; mode <= 3 && max_hz > 0 && prescaler < 4; ++prescaler) {
    if (const uint32_t divisor = ((clock_hz >> (1U + prescaler)) - 1) / max_hz; divisor < 256) {
      return BaudRate{prescaler, static_cast<uint8_t>(divisor)};
    }
  }
  return std::nullopt;
}

BitClock::BitClock(uint32_t clock_hz, const pa_bit_format& format) {
  constexpr uint32_t kTransceiversNs = 100;
  const uint32_t settled_hz =
      500'000'000 / (std::min<uint32_t>(format.delay_ns, 1'000'000) + kTransceiversNs);
  if (format.two_way == 0) {
    rate = spi_rate_for(clock_hz, std::min(format.clock_hz, settled_hz), kMode);
    made_hz = rate ? (clock_hz >> (1U + rate->prescaler)) / (rate->divisor + 1U) : 0;
  }
}

}  // namespace polyaxis::rzt1
