#include "session.hpp"

#include "jobs.hpp"
#include "parser.hpp"

namespace polyaxis::rzt1_serial {
namespace {

// A host that takes no reply for this long must still be able to send a stop.
constexpr double kBlockedS = 0.5;
constexpr double kWatchS = 0.002;
// A port cannot tell when its bytes have left. This allows for a reply, and for a slow port.
constexpr double kDrainBits = 40;
constexpr double kDrainS = 0.002;
// Bounds the work of one poll.
constexpr uint32_t kReadsPerPoll = 8;

}  // namespace

Session::Session(Bus& bus, Roster& roster, ByteStream port, const LineSettings& settings)
    : bus_(bus),
      roster_(roster),
      port_(port),
      settings_(settings),
      reply_(settings.code_bytes),
      errand_(bus, roster, reply_),
      baud_(settings.baud) {}

void Session::poll() {
  if (!is_line_free()) {
    return;
  }
  if (!errand_.is_running()) {
    note_warnings();
    // Before any request, or a host that never pauses would hold it off.
    const Frame frame = watch_next_module() ? Frame{} : next_frame();
    damaged_frames_.store(framer_.damaged_frames(), std::memory_order_relaxed);
    if (frame.kind == Frame::Kind::line || frame.kind == Frame::Kind::bad_line) {
      take_line(frame);
    } else if (frame.kind != Frame::Kind::none) {
      take_packet(frame);
    }
  }
  if (errand_.is_running()) {
    errand_.advance();
    if (!errand_.is_running()) {
      end_errand();
    }
  }
  is_blocked_ = reply_.send(port_) == 0 && is_blocked_;
  sent_cycles_ = bus_.link.now_cycles();
}

// Sends what is left of the reply, and after it changes the rate if that is due.
bool Session::is_line_free() {
  if (reply_.send(port_) > 0) {
    sent_cycles_ = bus_.link.now_cycles();
    is_blocked_ = false;
  }
  const double quiet_s = cycles_since(sent_cycles_) * settings_.period_s;
  if (!reply_.has_gone() && (is_blocked_ || quiet_s > kBlockedS)) {
    is_blocked_ = true;
    reply_.drop();
    reply_.expect(Reply::Form::none);
  }
  if (!reply_.has_gone() ||
      (next_baud_ != 0 && !reply_.is_silent() && quiet_s < kDrainS + kDrainBits / baud())) {
    return false;
  }
  if (const uint32_t baud = std::exchange(next_baud_, 0);
      baud != 0 && port_.configure({.baud = baud})) {
    baud_.store(baud, std::memory_order_relaxed);
  }
  return true;
}

Frame Session::next_frame() {
  for (uint32_t reads = 0; reads < kReadsPerPoll; ++reads) {
    while (!unread_.empty()) {
      const uint8_t byte = unread_.front();
      unread_ = unread_.subspan(1);
      if (const Frame frame = framer_.take(byte); frame.kind != Frame::Kind::none) {
        return frame;
      }
    }
    unread_ = std::span(input_).first(port_.read(input_));
    if (unread_.empty()) {
      break;
    }
    heard_cycles_ = bus_.link.now_cycles();
    awaits_silence_ = true;
  }
  if (!awaits_silence_ || !unread_.empty() ||
      cycles_since(heard_cycles_) < settings_.silence_cycles) {
    return {};
  }
  const Frame frame = framer_.fall_silent();
  awaits_silence_ = frame.kind != Frame::Kind::none;
  return frame;
}

void Session::take_line(const Frame& frame) {
  Request request =
      frame.kind == Frame::Kind::line ? parse_line(frame.bytes) : refusal_of(Code::invalid_format);
  if (request.refusal == Code::invalid_parameter || request.refusal == Code::invalid_format ||
      (request.deed == Deed::select_axis && find_axis(request) == PA_NONE)) {
    framer_.count_damage();
    const Request anew = parse_line(frame.after_pause);
    request = anew.deed != Deed::prompt ? anew : request;
  }
  reply_.expect(Reply::Form::text);
  // With TYPE 1, the selected axis may have gone.
  const bool needs_axis = request.deed < Deed::select_axis;
  roster_.address_axis(selected_axis_);
  serve(needs_axis && !roster_.answers(selected_axis_) ? refusal_of(Code::invalid_state) : request,
        selected_axis_);
}

void Session::take_packet(const Frame& frame) {
  const uint32_t replier = roster_.address(frame.bytes.size() > 1 ? frame.bytes[1] : 0);
  reply_.expect(replier != PA_NONE ? Reply::Form::packet : Reply::Form::none);
  if (frame.kind != Frame::Kind::packet) {
    framer_.count_damage();
    answer(frame.kind == Frame::Kind::cut_off ? Code::invalid_format : Code::checksum_error);
  } else if (roster_.has_addressed()) {
    serve(parse_packet(frame.bytes), replier);
  }
}

void Session::serve(const Request& request, uint32_t replier) {
  restarts_ = request.deed == Deed::call && request.id == id_of("RESET");
  if (request.deed == Deed::prompt) {
    answer(request.refusal);
  } else if (request.deed == Deed::select_axis) {
    const uint32_t axis = find_axis(request);
    selected_axis_ = axis != PA_NONE ? axis : selected_axis_;
    answer(axis != PA_NONE ? Code::accepted : Code::out_of_range);
  } else if (request.deed == Deed::tell_axis) {
    reply_.begin(Code::accepted);
    reply_.put_number(selected_axis_ + 1, 1);
    reply_.end();
  } else if (request.deed == Deed::set_baud) {
    answer(plan_baud(static_cast<uint32_t>(request.value)));
  } else if (request.deed == Deed::set && roster_.would_clash(request.id, request.value)) {
    answer(Code::out_of_range);
  } else {
    errand_.begin(request, replier);
  }
}

void Session::answer(Code code) {
  reply_.begin(code);
  reply_.end();
}

uint32_t Session::find_axis(const Request& request) const {
  const std::string_view name(reinterpret_cast<const char*>(request.bytes.data()),
                              request.bytes.size());
  for (uint32_t axis = 0; axis < roster_.size(); ++axis) {
    if ((request.value == axis + 1 || name == bus_.link.machine().axis_name(axis)) &&
        roster_.answers(axis)) {
      return axis;
    }
  }
  return PA_NONE;
}

// The reply goes at the old rate, and only trying the new one tells whether the port has it.
Code Session::plan_baud(uint32_t baud) {
  if (!port_.configure({.baud = baud})) {
    return Code::out_of_range;
  }
  next_baud_ = baud;
  return port_.configure({.baud = this->baud()}) ? Code::accepted : Code::execution_error;
}

void Session::end_errand() {
  if (std::exchange(restarts_, false) && !failed(errand_.code())) {
    selected_axis_ = 0;
    next_baud_ = baud() != settings_.baud ? settings_.baud : 0;
  }
}

// They last until ERESET, as the kit's do, but for the motor's heat. A fault lasts by itself.
void Session::note_warnings() {
  for (pa_fault fault{}; bus_.link.machine().next_fault(fault);) {
    const uint32_t bit = error_bit_of(fault.name);
    if (fault.severity == PA_SEVERITY_WARNING && fault.axis < roster_.size() &&
        bit != error_bit_of("motor_overheat") && bit >> kErrorBits.size() == 0) {
      roster_[fault.axis].memory.warnings |= bit;
    }
  }
}

bool Session::watch_next_module() {
  if (cycles_since(watched_cycles_) * settings_.period_s < kWatchS ||
      std::exchange(has_watched_, false)) {
    return false;
  }
  watched_cycles_ = bus_.link.now_cycles();
  for (uint32_t count = 0; count < roster_.size(); ++count) {
    watched_axis_ = (watched_axis_ + 1) % roster_.size();
    if (roster_[watched_axis_].memory.needs_watching()) {
      roster_.address_axis(watched_axis_);
      reply_.expect(Reply::Form::none);
      errand_.begin({.deed = Deed::watch}, PA_NONE);
      return has_watched_ = true;
    }
  }
  return false;
}

}  // namespace polyaxis::rzt1_serial
