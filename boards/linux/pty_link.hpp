// The symbolic link by which other programs find a pseudo-terminal. A locked file beside it tells
// a live link from one that a killed program left, and both from somebody else's file.
#pragma once

#include <string>

#include "boards/linux/system.hpp"

namespace polyaxis::outside {

class PtyLink {
 public:
  // Throws DeviceError.
  PtyLink(std::string path, std::string terminal);
  PtyLink(const PtyLink&) = delete;
  PtyLink& operator=(const PtyLink&) = delete;
  ~PtyLink() { remove(); }

  // The kernel reuses the numbers of terminals, so a stale link may lead to a stranger's.
  static bool is_stale(const std::string& path);

 private:
  void create();
  void remove();

  std::string path_;
  std::string terminal_;
  Descriptor lock_;
};

}  // namespace polyaxis::outside
