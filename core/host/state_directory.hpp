// `--state DIR`: two files that stand for the two sectors of a flash.
#pragma once

#include <filesystem>
#include <span>

#include "polyaxis/abi.h"

namespace polyaxis {

class StateDirectory {
 public:
  // For writing, it is made and locked. Throws BadInput.
  StateDirectory(std::filesystem::path path, bool for_writing);
  StateDirectory(const StateDirectory&) = delete;
  StateDirectory& operator=(const StateDirectory&) = delete;
  ~StateDirectory();

  const pa_flash_v1 port;

 private:
  [[nodiscard]] std::filesystem::path file_of(uint32_t offset) const;
  [[nodiscard]] bool write(uint32_t offset, std::span<const uint8_t> bytes, int flags) const;
  [[nodiscard]] bool read(uint32_t offset, std::span<uint8_t> bytes) const;

  std::filesystem::path path_;
  int directory_ = -1;
};

}  // namespace polyaxis
