#include "boards/linux/linux_board.hpp"

#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include "boards/linux/outside_ports.hpp"

namespace polyaxis::outside {
namespace {

struct Bucket {
  const char* key;
  int64_t below_ns;
};

constexpr auto kBuckets = std::to_array<Bucket>({{"under_10us", 10'000},
                                                 {"under_30us", 30'000},
                                                 {"under_100us", 100'000},
                                                 {"under_300us", 300'000},
                                                 {"under_1ms", 1'000'000},
                                                 {"under_3ms", 3'000'000},
                                                 {"under_10ms", 10'000'000},
                                                 {"longer", INT64_MAX}});

int schedule_first(pthread_t thread, int priority) {
  const sched_param parameters{priority};
  return pthread_setschedparam(thread, SCHED_FIFO, &parameters);
}

int pin_to(size_t cpu) {
  cpu_set_t only{};
  CPU_SET(cpu, &only);
  return pthread_setaffinity_np(pthread_self(), sizeof(only), &only);
}

}  // namespace

const char* LinuxBoard::name() const { return kBoardName; }

void LinuxBoard::set_up(SetupContext& context, std::span<const AxisTables> /*axes*/) {
  const Scope scope{kBoardName, kBoardName};
  Dictionary& names = context.dictionary;
  table_ = Table(context.arena, scope, kScheduling);
  table_.read(context.source);
  table_.publish(names);
  names.add_variable(
      scope,
      Signal{.key = "latency", .unit = "s", .help = "How late this cycle began."}.of(latency_s_));
  names.add_variable(scope, Signal{.key = "worst_latency",
                                   .unit = "s",
                                   .writable = true,
                                   .help = "The highest so far; set it to 0 to start afresh."}
                                .of(worst_latency_s_));
  static_assert(kBuckets.size() == kBucketCount);
  for (size_t index = 0; index < kBucketCount; ++index) {
    names.add_variable(scope.child(context.arena, "latencies"),
                       Signal{.key = kBuckets[index].key,
                              .help = "Cycles that began this late, and are in no lower class."}
                           .of(histogram_[index]));
  }
}

const void* LinuxBoard::open_port(const PortRequest& request, internal::TextWriter& problem) {
  explain_unbound(request, problem);
  return nullptr;
}

std::vector<std::string> LinuxBoard::enter_real_time(std::optional<pthread_t> io_thread) const {
  std::vector<std::string> warnings;
  // Without a priority, the kernel would otherwise add up to 50 us to each sleep.
  prctl(PR_SET_TIMERSLACK, 1);
  // All that the cycle touches is there by now. Locking later memory too would make the
  // background's allocations fail at the limit.
  if (table_.boolean(kLockMemory) && mlockall(MCL_CURRENT) != 0) {
    warnings.push_back("memory is not locked, so paging can delay the cycle: " + error_text() +
                       "; add the line \"USER - memlock unlimited\" to /etc/security/limits.conf "
                       "and log in again, or set linux.lock_memory = false");
  }
  if (const auto cpu = static_cast<size_t>(table_.integer(kCpu));
      table_.given(kCpu) && pin_to(cpu) != 0) {
    warnings.push_back("the cycle runs on any processor, since it may not use number " +
                       std::to_string(cpu) + "; give linux.cpu one that taskset -cp $$ lists");
  }
  if (const auto priority = static_cast<int>(table_.integer(kPriority)); priority > 0) {
    if (const int error = schedule_first(pthread_self(), priority); error != 0) {
      warnings.push_back(
          "the cycle has no real-time priority, so other programs can delay it: " +
          error_text(error) + "; add the line \"USER - rtprio " + std::to_string(priority) +
          "\" to /etc/security/limits.conf and log in again, or set linux.priority = 0");
    } else if (io_thread && priority > 1) {
      schedule_first(*io_thread, priority - 1);
    }
  }
  return warnings;
}

void LinuxBoard::note_latency(int64_t latency_ns) {
  latency_s_ = static_cast<double>(latency_ns) / 1e9;
  worst_latency_s_ = std::max(worst_latency_s_, latency_s_);
  size_t index = 0;
  while (latency_ns >= kBuckets[index].below_ns) {
    ++index;
  }
  ++histogram_[index];
}

}  // namespace polyaxis::outside
