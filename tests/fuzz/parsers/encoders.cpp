// Every encoder's driver on its wire, and `polyaxis decode`.
#include <iostream>
#include <sstream>

#include "bench.hpp"
#include "encoder_end.hpp"
#include "polyaxis/internal/values.hpp"
#include "tools/polyaxis/loading.hpp"
#include "tools/polyaxis/lone_plugin.hpp"

polyaxis::PluginCatalog polyaxis::cli::load_plugins(const Options& /*options*/) {
  return fuzz::catalog();
}

namespace polyaxis::fuzz::encoders {
namespace {

enum Way : char { kWire, kDecoder, kCommand, kWayCount };

const std::vector<const pa_plugin_v1*>& drivers() {
  static const std::vector<const pa_plugin_v1*> kDrivers = [] {
    std::vector<const pa_plugin_v1*> found;
    for (const PluginCatalog::Item& item : catalog().sorted()) {
      if (item.plugin->kind == PA_KIND_ENCODER) {
        found.push_back(item.plugin);
      }
    }
    return found;
  }();
  return kDrivers;
}

std::vector<pa_value> chosen_values(const pa_plugin_v1& plugin, Input& input) {
  std::map<std::string, double> given;
  for (const pa_setting& setting : std::span(plugin.settings, plugin.setting_count)) {
    if (internal::is_textual(setting)) {
      continue;
    }
    if (input.byte() != 0) {
      given[setting.key] = value_for(setting, input);
    } else if ((setting.flags & PA_SETTING_REQUIRED) != 0) {
      given[setting.key] = 17;
    }
  }
  return values_of(plugin, given);
}

void check_sample(const pa_encoder_sample& sample, const pa_encoder_info& info,
                  const EncoderEnd::Truth& truth) {
  if (sample.status != PA_SAMPLE_VALID) {
    return require(sample.status == PA_SAMPLE_PENDING ||
                       (sample.problem != nullptr && *sample.problem != '\0'),
                   "a bad sample is explained");
  }
  const auto wrap = static_cast<int64_t>(info.wrap_counts);
  require(info.counts_per_rev > 0 && sample.counts < wrap && sample.counts >= -wrap / 2,
          "a count is within the encoder's range");
  require(sample.age_ns < 1'000'000'000, "a sample is not from the future");
  require(!truth.is_damaged, "a frame with a flipped bit gives no position");
  require(!truth.position ||
              (*truth.position - static_cast<uint64_t>(sample.counts)) % info.counts_per_rev == 0,
          "the angle is the one that was sent");
}

// The engine begins a request, or gives one up.
void make_request(pa_encoder_requests_v1& desk, Input& input) {
  const auto kind = static_cast<uint32_t>(1 + input.below(PA_REQUEST_ZERO_ANGLE));
  if (desk.request.kind != 0) {
    desk.request.kind = 0;
  } else if ((desk.offered >> kind & 1U) != 0) {
    desk.request = {kind, static_cast<uint32_t>(input.whole(4) % (desk.highest_address + 1ULL)),
                    static_cast<uint32_t>(input.whole(4) % (desk.highest_data + 1ULL))};
  }
}

void read_wire(const cli::LonePlugin& driver, EncoderEnd& end, Input& input) {
  const auto& encoder = driver.table<pa_encoder_v1>();
  auto* const desk = const_cast<pa_encoder_requests_v1*>(
      driver.extension<pa_encoder_requests_v1>(PA_ENCODER_REQUESTS));
  for (int rounds = 0; rounds < 200 && !input.empty(); ++rounds) {
    const uint8_t event = input.byte();
    if (event >= 0xF8) {
      encoder.reset(driver.self());
    } else if (event >= 0xC0 && desk != nullptr) {
      make_request(*desk, input);
    }
    for (int count = 0; count < 8; ++count) {
      end.step();
      const EncoderEnd::Truth truth = end.truth;
      pa_encoder_sample sample{};
      encoder.read(driver.self(), &sample);
      pa_encoder_info info{};
      encoder.describe(driver.self(), &info);
      check_sample(sample, info, truth);
    }
  }
}

void decode_bits(const cli::LonePlugin& driver, Input& input) {
  const auto* const decoder = driver.extension<pa_decoder_v1>(PA_DECODER);
  const size_t spare_bits = input.below(8);
  const std::string_view rest = input.rest();
  if (decoder == nullptr || rest.empty()) {
    return;
  }
  const std::vector<uint8_t> frame(rest.begin(), rest.end());
  size_t field_count = 0;
  const auto count = [](void* self, const char* /*key*/, auto /*value*/) {
    ++instance<size_t>(self);
  };
  const pa_field_sink sink{&field_count, count, count};
  const char* const problem = decoder->decode(
      driver.self(), frame.data(), static_cast<uint32_t>(8 * frame.size() - spare_bits), &sink);
  require(problem == nullptr ? field_count > 0 : *problem != '\0', "a frame is explained");
}

// The frame's text, and then a --set on each line.
void run_command(const pa_plugin_v1& plugin, Input& input) {
  cli::Options options{.plugin = plugin.name, .frame = split(input.line(), ' ')};
  options.overrides = split(input.rest(), '\n');
  const std::ostringstream out;
  std::streambuf* const terminal = std::cout.rdbuf(out.rdbuf());
  is_accepted([&] {
    const bool is_valid = cli::decode_frame(options) == cli::kDone;
    require(out.str().starts_with(is_valid ? "valid = true\n" : "valid = false\n") &&
                is_valid == (out.str().find("\nproblem = ") == std::string::npos),
            "the verdict, the problem and the exit status agree", out.str());
  });
  std::cout.rdbuf(terminal);
}

void run(Input input) {
  const size_t way = input.below(kWayCount);
  const pa_plugin_v1& plugin = *drivers()[input.below(drivers().size())];
  if (way == kCommand) {
    return run_command(plugin, input);
  }
  // At the longest period, an encoder's start-up takes few cycles.
  const uint32_t period_ns = std::array{10'000'000U, 1'000'000U, 50'000U}[input.below(3)];
  std::vector<pa_value> values = chosen_values(plugin, input);
  EncoderEnd end(plugin.name, {{plugin.settings, plugin.setting_count}, values.data()}, input);
  const cli::LonePlugin driver(plugin, values,
                               {period_ns, [](std::string_view /*key*/) { return 4; },
                                [&end](std::string_view type) { return end.port(type); }});
  if (driver.refusals.empty()) {
    way == kWire ? read_wire(driver, end, input) : decode_bits(driver, input);
  }
}

Texts seeds() {
  Texts all;
  for (char driver = 0; driver < static_cast<char>(drivers().size()); ++driver) {
    const std::string defaults(12, '\0');
    all.push_back(std::string{kWire, driver} + defaults + std::string(80, '\0') +
                  sparse_noise(200, 1));
    all.push_back(std::string{kDecoder, driver} + defaults + "\xC5\x12\x34\x56\x78");
    all.push_back(std::string{kCommand, driver} + "0x1A 0x0 B4:01_00 11 02 00 00 00 BC");
    all.push_back(std::string{kCommand, driver} +
                  "110 1000110100 1011001110 0101101\nsingle_turn_bits=17");
  }
  return all;
}

}  // namespace
}  // namespace polyaxis::fuzz::encoders

const polyaxis::fuzz::Target polyaxis::fuzz::kEncodersTarget{"encoders", encoders::run,
                                                             encoders::seeds, nullptr, 1024};
