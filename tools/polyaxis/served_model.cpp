#include "tools/polyaxis/served_model.hpp"

#include <fmt/format.h>

#include "core/host/bad_input.hpp"
#include "tools/polyaxis/lone_plugin.hpp"

namespace polyaxis::cli {
namespace {

constexpr uint32_t kServedPeriodNs = 100'000;
constexpr Scope kShaftScope{"axis.shaft", "shaft", "rev", 0};
constexpr auto kOnlyAPort = declare(Setting{.key = "port", .type = Type::port});

bool is_for_the_world(const std::string& assignment) { return assignment.starts_with("sim."); }

// Each value of each choice that the user has left open.
std::vector<std::string> open_choices(const pa_plugin_v1& model,
                                      const std::vector<std::string>& given) {
  std::vector<std::string> assignments;
  for (const pa_setting& setting : std::span(model.settings, model.setting_count)) {
    const std::string prefix = fmt::format("{}=", setting.key);
    if (setting.type == PA_TYPE_CHOICE &&
        std::none_of(given.begin(), given.end(),
                     [&](const std::string& each) { return each.starts_with(prefix); })) {
      for (std::string_view words = setting.choices; !words.empty();) {
        assignments.push_back(prefix + std::string(internal::take_choice(words)));
      }
    }
  }
  return assignments;
}

// So that TOML reads it back as this text.
std::string in_quotes(std::string_view text) {
  std::string result = "\"";
  for (const char each : text) {
    const bool is_special = each == '"' || each == '\\' || static_cast<uint8_t>(each) < ' ';
    result += is_special ? fmt::format("\\u{:04X}", +each) : std::string(1, each);
  }
  return result + '"';
}

}  // namespace

ServedModel::ServedModel(const Options& options, const PluginCatalog& catalog)
    : model_(catalog.require(PA_KIND_MODEL, options.machine)),
      needs_(find_wire(model_, options, catalog)),
      file_(fmt::format("format = {}", MachineFile::kFormat), model_.name, overrides(options),
            catalog) {
  context_.period_ns = kServedPeriodNs;
  context_.board = &board;
  describe_axis();
  board.set_up(context_, {&axis_, 1});
  std::array<char, 256> buffer{};
  internal::TextWriter problem(buffer);
  const char* const path = axis_.roles[needs_.role].scope().path;
  if (board.open_port({"wire", needs_.port_type, 0, path}, problem) == nullptr &&
      file_.problem_count() == 0) {
    file_.complain(model_.name, "", problem.view());
  }
  context_.dictionary.seal();
  conclude();
}

ServedModel::Needs ServedModel::probe(const pa_plugin_v1& model,
                                      const std::vector<std::string>& settings,
                                      const PluginCatalog& catalog) {
  Needs needs{.settings = settings};
  const auto note = [&needs](std::string_view service) -> const void* {
    if (service == PA_SERIAL_WIRE || service == PA_CAN_WIRE) {
      needs.port_type = service == PA_CAN_WIRE ? PA_CAN : PA_BYTE_STREAM;
    } else if (service == PA_STEP_MOTOR || service == PA_DC_MOTOR) {
      needs.role = service == PA_DC_MOTOR ? schema::drive : schema::pulse;
    }
    return nullptr;
  };
  const LoneSettings checked(model, settings, catalog, false);
  const LonePlugin trial(model, checked.values,
                         {kServedPeriodNs, [](std::string_view /*key*/) { return 1.0; }, note});
  return needs;
}

// A chip with a parallel and a serial mode can only be meant to be in the second.
ServedModel::Needs ServedModel::find_wire(const pa_plugin_v1& model, const Options& options,
                                          const PluginCatalog& catalog) {
  std::vector<std::string> given = options.overrides;
  std::erase_if(given, is_for_the_world);
  if (Needs needs = probe(model, given, catalog); needs.port_type != nullptr) {
    return needs;
  }
  for (const std::string& choice : open_choices(model, given)) {
    std::vector<std::string> tried = given;
    tried.push_back(choice);
    if (Needs needs = probe(model, tried, catalog); needs.port_type != nullptr) {
      return needs;
    }
  }
  throw BadInput(fmt::format(
      "{}: is on no serial or CAN wire{}, and a pseudo-terminal cannot carry clock edges, "
      "registers or pins; serve a model that is, such as t_format",
      model.name, given.empty() ? "" : " with these settings"));
}

std::vector<std::string> ServedModel::overrides(const Options& options) const {
  std::vector<std::string> all{"port.wire.pty=" + in_quotes(*options.pty)};
  for (const std::string& assignment : needs_.settings) {
    all.push_back(fmt::format("sim.shaft.{}.{}", schema::kRoles[needs_.role].key, assignment));
  }
  std::copy_if(options.overrides.begin(), options.overrides.end(), std::back_inserter(all),
               is_for_the_world);
  return all;
}

// The simulator mounts the model that has the driver's name.
void ServedModel::describe_axis() {
  absent_driver_.name = model_.name;
  absent_driver_.settings = kOnlyAPort.data();
  absent_driver_.setting_count = kOnlyAPort.size();
  axis_.scope = kShaftScope;
  axis_.sound = true;
  axis_.general = Table(arena_, kShaftScope, schema::kAxis);
  axis_.general.derive(schema::kTravelPerRev, 1);
  axis_.general.derive(schema::kBare, needs_.role == schema::encoder ? 1 : 0);
  const Scope scope = kShaftScope.child(arena_, schema::kRoles[needs_.role].key);
  axis_.named[needs_.role] = true;
  axis_.roles[needs_.role] = Table(arena_, scope, {});
  axis_.plugins[needs_.role].assign(arena_, scope, absent_driver_);
}

}  // namespace polyaxis::cli
