// The cycle's side of the device. It works in rounds: it reads the ESC's events, and then does the
// jobs that they call for. Each job is one transfer, which may take any number of cycles.
#pragma once

#include "mailbox.hpp"
#include "polyaxis/abi/esc.h"
#include "process_data.hpp"
#include "state_machine.hpp"
#include "synchronisation.hpp"

namespace polyaxis::ethercat {

class Device {
 public:
  // In cycles.
  struct Patience {
    uint32_t outputs;
    uint32_t sync0;
    uint32_t inputs;  // Their highest age, where nothing paces them.
  };

  Device(const pa_esc_v1* esc, cia402::Profile& profile, ProcessData& data, Synchronisation& sync,
         Desk& desk, Patience patience);

  void publish(Setup& setup);
  void exchange();

 private:
  // In the order in which they are done.
  enum class Job : uint8_t {
    read_events,
    read_control,
    read_managers,
    read_sync_activation,
    read_sync_period,
    forget_sync0,  // A pulse of an earlier activation may still be flagged.
    read_watchdog,
    decide,
    switch_managers,
    read_outputs,
    read_sync0,
    write_inputs,
    write_status,
    move_mail,
  };

  void add(Job job, bool is_needed = true) {
    jobs_ |= (is_needed ? 1U : 0U) << static_cast<uint32_t>(job);
  }
  [[nodiscard]] bool has_reached(State state) const { return machine_.state() >= state; }

  void watch_the_clock();
  bool work();
  Transfer begin(Job job);
  void finish(Job job);
  void take_events(uint32_t events);
  void take_control(uint8_t control);
  void take_outputs();
  void take_sync0();

  void decide();
  void try_to_climb();
  void fail(State highest, Code code);
  void follow_state();
  void restart();
  Transfer switch_a_manager();
  [[nodiscard]] uint8_t wanted_control(size_t manager) const;

  const pa_esc_v1* esc_;
  cia402::Profile& profile_;
  ProcessData& data_;
  Synchronisation& sync_;
  Mailbox mailbox_;
  StateMachine machine_;
  Patience patience_;

  uint32_t jobs_ = 0;
  Job job_ = Job::read_events;
  Transfer transfer_;
  std::array<uint8_t, 6> registers_{};
  Managers managers_{};
  std::array<uint8_t, 4> manager_controls_{};  // As last written.
  uint8_t sync_activation_ = 0;
  uint32_t sync0_period_ns_ = 0;

  State followed_ = State::init;
  bool has_request_ = false;
  bool has_new_outputs_ = false;
  bool has_seen_sync0_ = false;
  uint32_t cycles_since_outputs_ = 0;
  uint32_t cycles_since_sync0_ = 0;
  uint32_t cycles_since_inputs_ = 0;

  uint32_t shown_state_ = 0;
  uint32_t shown_code_ = 0;
};

}  // namespace polyaxis::ethercat
