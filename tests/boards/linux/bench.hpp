// The linux board's ports with the test as their user, and terminals for their far ends.
#pragma once

#include <fcntl.h>

#include <cstdlib>

#include "boards/linux/fake_kernel.hpp"
#include "boards/linux/linux_board.hpp"
#include "boards/linux/outside_board.hpp"
#include "core/host/bad_input.hpp"
#include "polyaxis/ports.hpp"
#include "support/program.hpp"

namespace polyaxis::test {

using outside::Descriptor;

inline void await(const std::function<bool()>& condition) { Scratch::await(condition); }

inline void await_ready(const Scratch& server) {
  await([&] { return server.read("out") == Has{"ready on "} || server.read("log") == Has{"; "}; });
  INFO(server.read("log"));
  REQUIRE(server.read("out") == Has{"ready on "});
}

// The test's end of a terminal.
class FarEnd {
 public:
  // Of a port that is bound with `pty`.
  static FarEnd opening(const std::filesystem::path& link) {
    return FarEnd(open(link.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  }
  // For a port that is bound with `device`.
  static FarEnd plugged_in_at(const std::filesystem::path& link) {
    FarEnd end(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    std::array<char, 64> name{};
    REQUIRE(unlockpt(*end.file) + ptsname_r(*end.file, name.data(), name.size()) == 0);
    std::filesystem::create_symlink(name.data(), link);
    end.link_ = link;
    return end;
  }

  FarEnd(FarEnd&&) = default;
  FarEnd& operator=(FarEnd&&) = default;
  ~FarEnd() { unplug(); }

  // The link goes first, since another test may get the terminal's number.
  void unplug() {
    std::error_code ignored;
    std::filesystem::remove(std::exchange(link_, {}), ignored);
    file = {};
  }

  void send(std::string_view bytes) const {
    REQUIRE(write(*file, bytes.data(), bytes.size()) == static_cast<ssize_t>(bytes.size()));
  }
  [[nodiscard]] std::string arrived(size_t most = 4096) const {
    std::string bytes(most, '\0');
    bytes.resize(static_cast<size_t>(std::max<ssize_t>(0, read(*file, bytes.data(), most))));
    return bytes;
  }
  [[nodiscard]] std::string take(size_t count) const {
    std::string bytes;
    await([&] { return (bytes += arrived(count - bytes.size())).size() == count; });
    return bytes;
  }

  Descriptor file;

 private:
  explicit FarEnd(int number) : file(number) { REQUIRE(number >= 0); }

  std::filesystem::path link_;
};

class PortBench {
 public:
  // `keys` are those of [port.p].
  explicit PortBench(const Overrides& keys)
      : file_("format = 1", "m.toml", in_table(keys), catalog()) {
    context_.period_ns = 1'000'000;
    context_.board = &board;
    board.set_up(context_, {});
  }
  PortBench(const PortBench&) = delete;
  PortBench& operator=(const PortBench&) = delete;
  ~PortBench() { board.switch_off(); }

  template <class View>
  View use() {
    std::array<char, 384> buffer{};
    internal::TextWriter problem(buffer);
    const void* const table = board.open_port({"p", View::kType, PA_NONE, ""}, problem);
    if (table == nullptr) {
      throw BadInput(std::string(problem.view()));
    }
    return View(static_cast<const typename View::Table*>(table));
  }

  // Throws BadInput.
  void open() {
    context_.dictionary.seal();
    file_.conclude();
    board.ports.open();
    file_.conclude();
  }

  double operator[](const std::string& key) {
    return context_.dictionary.find("port.p." + key)->read();
  }
  void await_value(const std::string& key, double value) {
    INFO(key, " is to be ", value);
    await([&] { return (*this)[key] == value; });
  }
  const std::string& log() {
    board.ports.tell_news(
        [this](bool /*is_warning*/, const std::string& text) { log_ += text + '\n'; });
    return log_;
  }
  void await_log(const std::string& part) {
    INFO("awaiting \"", part, "\" in: ", log_);
    await([&] { return log() == Has{part}; });
  }

  outside::LinuxBoard computer;
  outside::OutsideBoard board{computer};

 private:
  static Overrides in_table(Overrides keys) {
    for (std::string& key : keys) {
      key.insert(0, key.starts_with("linux.") ? "" : "port.p.");
    }
    return keys;
  }

  HeapArena arena_;
  MachineFile file_;
  SetupContext context_{arena_, file_};
  std::string log_;
};

inline std::string key_of(const char* key, const std::filesystem::path& path) {
  return std::string(key) + '=' + path.string();
}

inline std::span<const uint8_t> bytes_of(std::string_view text) {
  return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

template <class Stream>
std::string take_from(const Stream& stream, size_t count) {
  std::string text(count, '\0');
  size_t held = 0;
  await([&] {
    held += stream.read({reinterpret_cast<uint8_t*>(text.data()) + held, count - held});
    return held == count;
  });
  return text;
}

}  // namespace polyaxis::test
