#include "console.hpp"

#include <algorithm>

namespace polyaxis::commands {

void Console::poll() {
  // Input comes first and always, so that a stop gets through while the output is blocked.
  receive();
  if (!flush()) {
    return;
  }
  if (pa_fault fault{}; machine_.next_fault(fault)) {
    std::array<char, Interpreter::kLongestText> text{};
    const size_t used =
        (internal::TextWriter(text) << machine_.axis_name(fault.axis) << ": " << fault.name << ": ")
            .view()
            .size();
    machine_.explain(fault.reason, fault.axis, std::span(text).subspan(used));
    say(fault.severity == PA_SEVERITY_WARNING ? "warning: " : "fault: ", text.data());
  } else if (running_) {
    report(interpreter_.progress());
  } else if (cancelled_lines_ > 0) {
    --cancelled_lines_;
    say("error: ",
        "not run: it followed a failure, a stop overtook it, or it did not fit in 1023 bytes");
  } else if (overtaking_lines_ > 0) {
    --overtaking_lines_;
    say("ok", "");
  } else if (waiting_size_ > 0) {
    run_next_line();
  }
  flush();
}

bool Console::flush() {
  if (output_sent_ < output_size_) {
    output_sent_ +=
        port_.write(std::span(output_).subspan(output_sent_, output_size_ - output_sent_));
  }
  if (output_sent_ < output_size_) {
    return false;
  }
  output_size_ = output_sent_ = 0;
  return true;
}

void Console::receive() {
  std::array<uint8_t, 64> bytes{};
  for (const uint8_t byte : std::span(bytes).first(port_.read(bytes))) {
    if (byte == '\r' || (byte == '\n' && !after_return_)) {
      end_line();
    } else if (byte == '\b' || byte == 0x7F) {
      input_size_ -= input_size_ > waiting_size_ ? 1 : 0;
    } else if (byte != '\n') {
      if (input_size_ + 1 >= input_.size()) {
        // Dropping one line and running the next could send an axis through what the first cleared.
        cancel_waiting_lines();
      }
      overflowed_ = overflowed_ || input_size_ + 1 >= input_.size();
      if (!overflowed_) {
        input_[input_size_++] = static_cast<char>(byte);
      }
    }
    after_return_ = byte == '\r';
  }
}

void Console::end_line() {
  const std::string_view line(input_.data() + waiting_size_, input_size_ - waiting_size_);
  if (overflowed_ || input_size_ == input_.size()) {
    overflowed_ = false;
    input_size_ = waiting_size_;
    cancel_waiting_lines();
    ++cancelled_lines_;
  } else if (running_ && interpreter_.overtake(line)) {
    input_size_ = waiting_size_;
    cancel_waiting_lines();
    ++overtaking_lines_;
  } else {
    input_[input_size_++] = '\n';
    waiting_size_ = input_size_;
  }
}

void Console::run_next_line() {
  char* const end = std::find(input_.begin(), input_.end(), '\n');
  const auto length = static_cast<size_t>(end - input_.begin());
  const pa_line_status status = interpreter_.begin({input_.data(), length});
  std::copy(end + 1, input_.begin() + input_size_, input_.begin());
  input_size_ -= length + 1;
  waiting_size_ -= length + 1;
  report(status);
}

void Console::report(const pa_line_status& status) {
  running_ = status.state == PA_LINE_RUNNING;
  if ((running_ || status.state == PA_LINE_DONE) && *status.text != '\0') {
    say("", status.text);
  }
  if (status.state == PA_LINE_DONE) {
    say("ok", "");
  } else if (!running_ && status.tried != 0) {
    say("tried: ", status.text);
  } else if (!running_) {
    say("error: ", status.text);
    cancel_waiting_lines();
  }
}

void Console::cancel_waiting_lines() {
  char* const arriving = input_.begin() + waiting_size_;
  cancelled_lines_ += static_cast<uint32_t>(std::count(input_.begin(), arriving, '\n'));
  if (waiting_size_ > 0) {
    std::copy(arriving, input_.begin() + input_size_, input_.begin());
  }
  input_size_ -= waiting_size_;
  waiting_size_ = 0;
}

void Console::say(std::string_view label, std::string_view text) {
  for (const std::string_view part : {label, text, std::string_view("\r\n")}) {
    for (const char c : internal::first(part, output_.size() - output_size_)) {
      output_[output_size_++] = static_cast<uint8_t>(c);
    }
  }
}

}  // namespace polyaxis::commands
