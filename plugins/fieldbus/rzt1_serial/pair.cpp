// What concerns more than one module: the pair's type and gear, and the addresses.
#include "jobs.hpp"

namespace polyaxis::rzt1_serial {
namespace {

enum PairType : int64_t { kSingle = 1, kGeared = 2, kIndependent = 3 };

bool has_gear(const Module& module) {
  const Module second = module.second_of_pair();
  return second.word("gear.leader") ==
         module.bus.link.machine().axis_name(module.first_of_pair().axis);
}

PairType type_of(const Module& module) {
  const Module second = module.second_of_pair();
  const bool shares_enable = second.get("gear.shares_enable") > 0;
  if (module.first_of_pair().kept(id_of("TYPE")) != 0 || !second.exists()) {
    return kSingle;
  }
  return has_gear(module) && shares_enable ? kGeared : kIndependent;
}

bool pair_moves(const Module& module) {
  const bool first_moves = module.first_of_pair().is_moving();
  return (module.second_of_pair().exists() && module.second_of_pair().is_moving()) || first_moves;
}

Code write_type(const Module& module, int64_t type) {
  const Module second = module.second_of_pair();
  if (const PairType present = type_of(module); type == present || pair_moves(module) ||
                                                !second.exists() ||
                                                (type == kGeared && !has_gear(module))) {
    return unchanged(type, present);
  }
  const std::array<Assignment, 2> assignments{
      {{module.first_of_pair().kept_entry(id_of("TYPE")), type == kSingle ? 1.0 : 0.0},
       {second.entry("gear.shares_enable"), type == kGeared ? 1.0 : 0.0}}};
  const Code code = module.assign(std::span(assignments).first(has_gear(module) ? 2 : 1));
  if (!failed(code)) {
    release_follower(module.first_of_pair());
  }
  // No host could stop it any more.
  return !failed(code) && type == kSingle ? second.command(PA_VERB_DISABLE) : code;
}

// The engine takes a ratio as the gear engages, which the next move has it do.
Code write_ratio(const Module& module, std::string_view key, double travel) {
  if (!has_gear(module) || pair_moves(module)) {
    return Code::invalid_state;
  }
  const Code code = module.second_of_pair().set(key, travel);
  if (!failed(code)) {
    release_follower(module.first_of_pair());
  }
  return code;
}

// The session has seen to it that no other module has the address, or leads the group.
Code write_group(const Module& module, int64_t group) {
  const int64_t address = group % kLeadsGroup;
  return group == 0 || (address > kHighestAddress && address < kBroadcast)
             ? module.keep(id_of("GROUP"), group)
             : Code::out_of_range;
}

}  // namespace

std::optional<Reading> read_pair(const Module& module, uint8_t id) {
  const Module second = module.second_of_pair();
  switch (id) {
    case id_of("TYPE"):
      return type_of(module);
    case id_of("GEARIN"):
      return second.get("gear.travel", kCounts);
    case id_of("GEAROUT"):
      return module.first_of_pair().to_protocol(second.get("gear.leader_travel"), kCounts);
    case id_of("ADDR"):
    case id_of("GROUP"):
      return module.kept(id);
    default:
      return std::nullopt;
  }
}

std::optional<Code> write_pair(const Module& module, uint8_t id, int64_t value) {
  const auto number = static_cast<double>(value);
  switch (id) {
    case id_of("TYPE"):
      return write_type(module, value);
    case id_of("GEARIN"):
      return write_ratio(module, "gear.travel", number * module.second_of_pair().unit_of(kCounts));
    case id_of("GEAROUT"):
      return write_ratio(module, "gear.leader_travel",
                         number * module.first_of_pair().unit_of(kCounts));
    case id_of("ADDR"):
      return module.keep(id, value);
    case id_of("GROUP"):
      return write_group(module, value);
    default:
      return std::nullopt;
  }
}

Code engage_follower(const Module& module) {
  const Module second = module.second_of_pair();
  const bool leads = second.axis != module.axis && has_gear(module) && type_of(module) == kGeared;
  return leads ? second.command(PA_VERB_ENGAGE) : Code::accepted;
}

void release_follower(const Module& module) {
  if (has_gear(module)) {
    module.second_of_pair().command(PA_VERB_DISENGAGE);
  }
}

}  // namespace polyaxis::rzt1_serial
