#include "boards/linux/outside_board.hpp"

#include "boards/linux/linux_board.hpp"

namespace polyaxis::outside {

// A real axis moves on while a simulation stands still.
double OutsideBoard::overrun_limit_s(uint32_t period_ns) const {
  return inner_axes_.size() < inner_indices_.size() ? usual_overrun_limit_s(period_ns)
                                                    : inner_.overrun_limit_s(period_ns);
}

void OutsideBoard::set_up(SetupContext& context, std::span<const AxisTables> axes) {
  ports.read(context, name());
  for (const AxisTables& axis : axes) {
    if (is_real(axis)) {
      inner_indices_.push_back(PA_NONE);
      context.source.skip(context.arena.dotted(name(), axis.scope.name));
    } else {
      inner_indices_.push_back(static_cast<uint32_t>(inner_axes_.size()));
      inner_axes_.push_back(axis);
    }
  }
  inner_.set_up(context, inner_axes_);
}

bool OutsideBoard::is_real(const AxisTables& axis) {
  const auto leads_outside = [&](schema::Role role) {
    const Table& table = axis.plugins[role].settings();
    for (size_t index = 0; index < table.declared().size(); ++index) {
      const char* const named = table.values()[index].text;
      if (table.declared()[index].type == PA_TYPE_PORT && named != nullptr &&
          ports.find(named) != nullptr) {
        return true;
      }
    }
    return false;
  };
  return leads_outside(schema::pulse) || leads_outside(schema::drive) ||
         (axis.general.boolean(schema::kBare) && leads_outside(schema::encoder));
}

const void* OutsideBoard::open_port(const PortRequest& request, internal::TextWriter& problem) {
  if (OutsidePorts::Port* const port = ports.find(request.name)) {
    return ports.add_user(*port, request.type, problem);
  }
  const void* const table = open_inside(request, problem);
  if (table == nullptr) {
    ports.suggest(request.name, problem);
  }
  return table;
}

// A real axis may still share a simulated button.
const void* OutsideBoard::open_inside(PortRequest request, internal::TextWriter& problem) {
  const bool is_for_real_axis = request.axis != PA_NONE && inner_index(request.axis) == PA_NONE;
  request.axis = inner_index(request.axis);
  if (!is_for_real_axis) {
    return inner_.open_port(request, problem);
  }
  explain_unbound(request, problem);
  std::array<char, 256> buffer{};
  internal::TextWriter unheard(buffer);
  return std::string_view(request.type) == PA_INPUT ? inner_.open_port(request, unheard) : nullptr;
}

void OutsideBoard::open(Machine& machine) {
  machine_ = &machine;
  ports.open();
}

void OutsideBoard::begin_cycle() {
  inner_.begin_cycle();
  if (const char* const failure = ports.watch()) {
    machine_->trip_all({Fault::port, {failure}});
  }
}

void OutsideBoard::switch_off() {
  inner_.switch_off();
  ports.close();
}

}  // namespace polyaxis::outside
