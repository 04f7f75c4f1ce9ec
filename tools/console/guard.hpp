// Decides from a request's head whether it is served. No body is read before that.
#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>

namespace polyaxis::console {

class Guard {
 public:
  using Time = std::chrono::steady_clock::time_point;

  static constexpr size_t kLongestBody = 8192;
  static constexpr double kRequestsPerSecond = 200;
  static constexpr double kLargestBurst = 400;

  // A header that is missing is empty, and one that came twice has both values.
  struct Head {
    std::string method;
    std::string path;
    std::string host;
    std::string origin;
    std::string content_length;
    bool is_encoded;  // In chunks, or compressed.
    std::string local_address;
  };

  // Makes a new token. `host_name` is what the user chose to listen on.
  explicit Guard(std::string host_name);

  [[nodiscard]] const std::string& token() const { return token_; }

  // Returns the path beneath the token, or throws a Rejection. For any thread.
  std::string admit(const Head& head, Time now);

 private:
  void check_site(const Head& head) const;
  [[nodiscard]] std::string beneath_token(std::string_view path) const;
  void spend(Time now);

  std::string host_name_;
  std::string token_;
  std::mutex mutex_;
  double allowance_ = kLargestBurst;
  Time refilled_;
};

struct Address {
  // From "host", "host:port" or "[v6]:port".
  explicit Address(std::string_view text);
  std::string host;
  std::string port;
};

}  // namespace polyaxis::console
