#include "core/host/toml_guard.hpp"

#include <fmt/format.h>

#include "core/host/bad_input.hpp"
#include "core/host/printable.hpp"
#include "core/host/text_file.hpp"

namespace polyaxis {
namespace {

class Guard {
 public:
  Guard(std::string_view text, const std::string& origin) : rest_(text), origin_(origin) {}

  std::string run() {
    while (!rest_.empty()) {
      const char next = rest_.front();
      if (next == '#') {
        rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
      } else if (next == '"' || next == '\'') {
        copy_string(next);
      } else {
        count(next);
        copy();
      }
    }
    return std::move(kept_);
  }

 private:
  void count(char next) {
    const bool opens = next == '[' || next == '{';
    const bool closes = next == ']' || next == '}';
    keys_ += next == '=' || (opens && nesting_ == 0) ? 1 : 0;
    nesting_ = nesting_ + (opens ? 1 : 0) - (closes && nesting_ > 0 ? 1 : 0);
    const bool ends_key = opens || closes || next == '=' || next == ',' || next == '\n';
    dots_ = ends_key ? 0 : dots_ + (next == '.' ? 1 : 0);
    if (dots_ >= kMaxKeyDepth || nesting_ > kMaxKeyDepth) {
      refuse(
          fmt::format("keys and brackets nest too deeply; the limit is {} levels", kMaxKeyDepth));
    }
    if (keys_ > kMaxKeys) {
      refuse(fmt::format("too many keys; the limit is {}", kMaxKeys));
    }
  }

  void copy_string(char quote) {
    const bool multiline = rest_.starts_with(std::string(3, quote));
    const std::string delimiter(multiline ? 3 : 1, quote);
    copy(delimiter.size());
    while (!rest_.empty() && !rest_.starts_with(delimiter) &&
           (multiline || rest_.front() != '\n')) {
      copy(quote == '"' && rest_.front() == '\\' ? 2 : 1);
    }
    copy(rest_.starts_with(delimiter) ? delimiter.size() : 0);
    // A multi-line string may end in one or two quotes of its own.
    for (int extra = 0; multiline && extra < 2 && rest_.starts_with(quote); ++extra) {
      copy();
    }
  }

  void copy(size_t characters = 1) {
    for (; characters > 0 && !rest_.empty(); --characters) {
      const size_t length = utf8_length(rest_);
      if (length == 0) {
        refuse(
            "this character is not UTF-8; save the file as UTF-8 (a comment may be in any "
            "encoding)");
      }
      line_ += rest_.front() == '\n' ? 1 : 0;
      column_ = rest_.front() == '\n' ? 1 : column_ + 1;
      kept_ += odd_space_length(rest_) > 0 ? " " : rest_.substr(0, length);
      rest_.remove_prefix(length);
    }
  }

  [[noreturn]] void refuse(std::string_view problem) const {
    throw BadInput(fmt::format("{}:{}:{}: {}", origin_, line_, column_, problem));
  }

  std::string_view rest_;
  const std::string& origin_;
  std::string kept_;
  size_t line_ = 1;
  size_t column_ = 1;
  size_t nesting_ = 0;
  size_t dots_ = 0;
  size_t keys_ = 0;
};

}  // namespace

std::string guard_toml(std::string_view text, const std::string& origin) {
  return Guard(text, origin).run();
}

}  // namespace polyaxis
