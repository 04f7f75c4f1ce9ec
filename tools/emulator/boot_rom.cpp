#include "tools/emulator/boot_rom.hpp"

#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "core/host/bad_input.hpp"
#include "tools/emulator/spibsc.hpp"

namespace polyaxis::emulator {
namespace {

constexpr size_t kSourceWord = 5, kSizeWord = 6, kDestinationWord = 7, kChecksumWord = 18;
constexpr uint32_t kLoaderRegion = kBtcmBase + 0x2000;  // The ROM works in what lies below.
constexpr uint32_t kLoaderGranuleBytes = 512;

}  // namespace

std::vector<uint8_t> read_image(const std::string& path) {
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(path, error);
  if (error) {
    throw BadInput(fmt::format("{}: cannot be read as an image: {}", path, error.message()));
  }
  if (size > NorFlash::kBytes) {
    throw BadInput(
        fmt::format("{}: has {} bytes, but the flash holds {}", path, size, NorFlash::kBytes));
  }
  std::ifstream file(path, std::ios::binary);
  std::vector<uint8_t> image(std::istreambuf_iterator<char>(file), {});
  if (image.size() != size) {
    throw BadInput(fmt::format("{}: cannot be read as an image", path));
  }
  return image;
}

Loader find_loader(std::span<const uint8_t> image, const std::string& origin) {
  const auto refuse = [&origin](const std::string& problem) {
    return BadInput(fmt::format("{}: {}; give the firmware.bin that polyaxis gen --build makes",
                                origin, problem));
  };
  std::array<uint32_t, kChecksumWord + 1> block{};
  if (image.size() < sizeof block) {
    throw refuse("is truncated: it ends inside the parameter block");
  }
  std::memcpy(block.data(), image.data(), sizeof block);
  uint32_t sum = 0;
  for (const uint32_t word : std::span(block).first(kChecksumWord)) {
    sum += (word >> 16U) + (word & 0xFFFFU);
  }
  if (sum != block[kChecksumWord]) {
    throw refuse(fmt::format("the parameter block's checksum is 0x{:X}, not 0x{:X}",
                             block[kChecksumWord], sum));
  }
  const uint32_t offset = block[kSourceWord] - Spibsc::kWindow;
  const uint32_t address = block[kDestinationWord];
  const size_t size = block[kSizeWord];
  if (size == 0 || size % kLoaderGranuleBytes != 0 || address % 4 != 0 || address < kLoaderRegion ||
      address + size > kBtcmBase + kBtcmBytes) {
    throw refuse(fmt::format(
        "the loader has {} bytes at 0x{:X}, but must be a multiple of {} bytes within 0x{:X} to "
        "0x{:X}",
        size, address, kLoaderGranuleBytes, kLoaderRegion, kBtcmBase + kBtcmBytes));
  }
  if (offset + size > image.size()) {
    throw refuse(fmt::format("is truncated: it does not hold the loader's {} bytes at 0x{:X}", size,
                             block[kSourceWord]));
  }
  return {address, image.subspan(offset, size)};
}

}  // namespace polyaxis::emulator
