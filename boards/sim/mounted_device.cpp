#include "boards/sim/mounted_device.hpp"

#include <algorithm>

#include "polyaxis/kinds.hpp"

namespace polyaxis::sim {

MountedDevice::MountedDevice(Arena& arena, const AxisTables& axis, const double& angle_rad,
                             double turns_per_rad, double start_turns, uint64_t seed)
    : cable(seed),
      arena_(arena),
      serial_link_(arena, cable),
      axis_(axis),
      angle_rad_(angle_rad),
      turns_per_rad_(turns_per_rad),
      start_turns_(start_turns),
      start_rad_(angle_rad),
      previous_rad_(angle_rad),
      shaft_service_{
          sizeof(pa_shaft_v1), this,
          [](void* self, int64_t time_ns) {
            return instance<MountedDevice>(self).measure_turns(time_ns);
          },
          [](void* self) -> uint32_t { return instance<MountedDevice>(self).cable.cut ? 0 : 1; }} {}

void MountedDevice::create_model(SetupContext& context, const Scope& axis_scope, schema::Role role,
                                 const Scope& fault_scope) {
  const PluginSlot& driver = axis_.plugins[role];
  const std::span<const pa_setting> declared = driver.settings().declared();
  const auto is_port = [](const pa_setting& setting) {
    return setting.type == PA_TYPE_PORT || setting.type == PA_TYPE_INPUT;
  };
  const Scope scope = axis_scope.child(context.arena, schema::kRoles[role].key);
  path_ = scope.path;
  periods_per_ns_ = 1.0 / context.period_ns;
  if (!axis_.sound) {
    context.source.skip(scope.path);
    return;
  }
  if (std::none_of(declared.begin(), declared.end(), is_port) ||
      !model_slot_.read(context, scope, PA_KIND_MODEL, driver.name(), &driver.settings()) ||
      !model_slot_.create(context, *this)) {
    return;
  }
  model_ = model_slot_.bound<pa_model_v1>();
  driver_settings_ = &driver.settings();
  if (const pa_value* const length = driver_settings_->find("cable_length");
      length != nullptr && length->number > 0) {
    cable.delay_ns = rounded(Cable::kNanosecondsPerMetre * std::min(length->number, 1e6));
  }
  if (const void* const device = model_slot_.extension(PA_CLOCKED_DEVICE)) {
    clocked_link_.emplace(cable, *static_cast<const pa_clocked_device_v1*>(device));
  }
  publish_faults(context.dictionary, fault_scope);
}

void MountedDevice::publish_faults(Dictionary& names, const Scope& scope) {
  names.add_variable(scope, Signal{.key = "glitch",
                                   .unit = "unit",
                                   .writable = true,
                                   .help = "The encoder's next measurement is wrong by this."}
                                .of(glitch_units_));
  if (model_on_link_ || clocked_link_ || can_node_) {
    names.add_variable(scope, Signal{.key = "corrupt_frames",
                                     .writable = true,
                                     .help = "This many frames each get one bit flipped."}
                                  .of(cable.frames_to_corrupt));
    names.add_variable(
        scope,
        Signal{.key = "corrupt_bit", .writable = true, .help = "Which one, from 0; or -1 for any."}
            .of(cable.corrupt_bit));
  }
  const auto add_count = [&](const char* key, const char* help, uint32_t& count) {
    names.add_variable(scope, Signal{.key = key, .writable = true, .help = help}.of(count));
  };
  if (model_on_link_ || can_node_) {
    add_count("lose_frames", "This many frames from the device never arrive.",
              cable.frames_to_lose);
  }
  if (model_on_link_) {
    add_count("corrupt_requests", "This many bytes to the device each get one bit flipped.",
              cable.bytes_to_corrupt);
    add_count("stray_bytes", "This many random bytes reach the driver.", cable.stray_bytes);
  }
}

const void* MountedDevice::service(std::string_view id) {
  if (id == PA_SERIAL_WIRE) {
    model_on_link_ = true;
    return &serial_link_.device_end();
  }
  if (id == PA_CAN_WIRE) {
    return &(can_node_ ? *can_node_ : can_node_.emplace(arena_, cable)).device_end();
  }
  if (motor != nullptr && (id == PA_STEP_MOTOR || id == PA_DC_MOTOR)) {
    return motor->port(id.data());
  }
  return id == PA_SHAFT ? &shaft_service_ : nullptr;
}

const void* MountedDevice::open_port(const PortRequest& request, internal::TextWriter& problem) {
  if (!model_) {
    problem << "nothing is simulated on this port; see the error for " << path_;
    return nullptr;
  }
  const std::string_view type = request.type;
  if (model_on_link_ && type == PA_BYTE_STREAM) {
    return &serial_link_.driver_end();
  }
  if (clocked_link_ && type == PA_BIT_STREAM) {
    return &clocked_link_->driver_end();
  }
  problem << "the model " << model_slot_.name() << " has no port of type " << request.type
          << "; name one that has in " << path_ << ".plugin";
  return model_slot_.extension(request.type);
}

const pa_input_v1* MountedDevice::input(std::string_view name) const {
  for (size_t index = 0; model_ && index < driver_settings_->declared().size(); ++index) {
    const pa_setting& setting = driver_settings_->declared()[index];
    const char* const named = driver_settings_->values()[index].text;
    if (setting.type == PA_TYPE_INPUT && named != nullptr && named == name) {
      return static_cast<const pa_input_v1*>(model_slot_.extension(setting.key));
    }
  }
  return nullptr;
}

double MountedDevice::measure_turns(int64_t time_ns) {
  const double periods_ago =
      limited(static_cast<double>(cable.now_ns - time_ns) * periods_per_ns_, 1.0);
  double turned_rad = angle_rad_ + (previous_rad_ - angle_rad_) * periods_ago - start_rad_;
  if (glitch_units_ != 0) [[unlikely]] {
    turned_rad +=
        limited(std::exchange(glitch_units_, 0) * kRadiansPerTurn / axis_.units_per_turn(), 1e9);
  }
  return start_turns_ + slip_turns + turned_rad * turns_per_rad_;
}

}  // namespace polyaxis::sim
