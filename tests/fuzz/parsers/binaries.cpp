// The heads of binary files: a flash image for the emulator, and a plugin's, which is never loaded.
#include <fmt/format.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>

#include "bench.hpp"
#include "core/host/plugin_check.hpp"
#include "tools/emulator/boot_rom.hpp"

namespace polyaxis::fuzz::binaries {
namespace {

enum Way : char { kImage, kImageWithSoundSum, kPluginFile, kWayCount };

constexpr size_t kSummedBytes = 72;

template <class Value>
std::string bytes_of(const Value& value) {
  return {reinterpret_cast<const char*>(&value), sizeof(value)};
}

void find_loader_in(std::string image, bool mends_sum) {
  if (mends_sum && image.size() >= kSummedBytes) {
    uint32_t sum = 0;
    for (Input block(std::string_view(image).substr(0, kSummedBytes)); !block.empty();) {
      sum += static_cast<uint32_t>(block.whole(2));
    }
    image.replace(kSummedBytes, sizeof(sum), bytes_of(sum));
  }
  const std::vector<uint8_t> cells(image.begin(), image.end());
  is_accepted([&] {
    const auto [address, code] = emulator::find_loader(cells, "firmware.bin");
    require(!code.empty() && code.data() >= cells.data() &&
                code.data() + code.size() <= cells.data() + cells.size(),
            "the loader is in the image");
    require(address >= emulator::kBtcmBase &&
                address + code.size() <= uint64_t{emulator::kBtcmBase} + emulator::kBtcmBytes,
            "the loader fits the BTCM");
  });
}

void check_plugin(std::string_view bytes) {
  static const int kFile = memfd_create("plugin", 0);
  require(
      ftruncate(kFile, 0) == 0 && pwrite(kFile, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
      "the file can be written");
  if (!check_plugin_file(fmt::format("/proc/self/fd/{}", kFile)).empty()) {
    return;
  }
  ElfW(Ehdr) header{};
  require(bytes.size() >= sizeof(header) && bytes.starts_with(ELFMAG),
          "a plugin has an ELF header");
  std::memcpy(&header, bytes.data(), sizeof(header));
  require(header.e_ehsize != sizeof(header) ||
              (header.e_shoff <= bytes.size() &&
               size_t{header.e_shnum} * header.e_shentsize <= bytes.size() - header.e_shoff),
          "a plugin holds all its section headers");
}

void run(Input input) {
  const size_t way = input.below(kWayCount);
  way == kPluginFile ? check_plugin(input.rest())
                     : find_loader_in(std::string(input.rest()), way == kImageWithSoundSum);
}

Texts seeds() {
  // The loader's place in the flash, its size, and its place in the BTCM.
  const std::array<uint32_t, 160> image{0, 0, 0, 0, 0, 0x3000'004C, 512, 0x0080'2000};
  ElfW(Ehdr) header{};
  std::memcpy(header.e_ident, ELFMAG, SELFMAG);
  header.e_ehsize = sizeof(header);
  header.e_shoff = sizeof(header);
  header.e_shnum = header.e_shentsize = 2;
  Texts all{seed(kImageWithSoundSum, bytes_of(image)),
            seed(kPluginFile, bytes_of(header) + "four")};
  header.e_shoff = UINT64_MAX;  // So that its end wraps round.
  all.push_back(seed(kPluginFile, bytes_of(header)));
  return all;
}

}  // namespace
}  // namespace polyaxis::fuzz::binaries

const polyaxis::fuzz::Target polyaxis::fuzz::kBinariesTarget{"binaries", binaries::run,
                                                             binaries::seeds, nullptr, 2000};
