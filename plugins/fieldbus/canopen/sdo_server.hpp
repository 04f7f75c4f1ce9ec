// The SDO server: expedited and segmented transfers. It has no block transfer.
#pragma once

#include "objects.hpp"

namespace polyaxis::canopen {

using SdoFrame = std::array<uint8_t, 8>;

// `Objects` has find, read, write and device_name.
class SdoServer {
 public:
  enum class Outcome : uint8_t { replied, silent, busy };

  // The request becomes its reply. One that is busy is left as it was, to be served again.
  template <class Objects>
  [[gnu::cold]] Outcome serve(Objects& objects, SdoFrame& frame) {
    const uint32_t specifier = frame[0] >> 5U;
    if (specifier == kAbort) {
      transfer_ = Transfer::none;
      return Outcome::silent;
    }
    SdoFrame reply{};
    Abort verdict = Abort::unknown_command;
    if (specifier == kDownloadSegment && transfer_ == Transfer::download) {
      verdict = take_segment(objects, frame, reply);
    } else if (specifier == kUploadSegment && transfer_ == Transfer::upload) {
      verdict = give_segment(objects.device_name(), frame, reply);
    } else {
      transfer_ = Transfer::none;
      const bool is_segment = specifier == kDownloadSegment || specifier == kUploadSegment;
      address_ = is_segment ? 0 : cia402::little_endian(std::span(frame).subspan(1, 3));
      std::copy_n(&frame[1], 3, &reply[1]);
      done_ = value_ = toggle_ = 0;
      if (specifier == kDownload) {
        verdict = begin_download(objects, frame, reply);
      } else if (specifier == kUpload) {
        verdict = begin_upload(objects, reply);
      }
    }
    if (verdict == Abort::busy) {
      return Outcome::busy;
    }
    if (verdict != Abort::none) {
      transfer_ = Transfer::none;
      cia402::put_little_endian(address_ << 8U | kAbort << 5U, std::span(reply).first(4));
      cia402::put_little_endian(static_cast<uint32_t>(verdict), data_of(reply));
    }
    frame = reply;
    return Outcome::replied;
  }

 private:
  enum class Transfer : uint8_t { none, download, upload };

  static constexpr uint32_t kDownloadSegment = 0;
  static constexpr uint32_t kDownload = 1;
  static constexpr uint32_t kUpload = 2;
  static constexpr uint32_t kUploadSegment = 3;
  static constexpr uint32_t kAbort = 4;
  static constexpr uint32_t kToggle = 0x10;

  static std::span<uint8_t> data_of(SdoFrame& frame) { return std::span(frame).last(4); }
  [[nodiscard]] uint32_t index() const { return address_ & 0xFFFFU; }
  [[nodiscard]] uint32_t subindex() const { return address_ >> 16U; }

  template <class Objects>
  Abort begin_download(Objects& objects, SdoFrame& request, SdoFrame& reply) {
    const Object object = objects.find(index());
    const cia402::Row* const row = object.row(subindex());
    const bool is_expedited = (request[0] & 2U) != 0;
    const uint32_t data = cia402::little_endian(data_of(request));
    uint32_t size = row != nullptr ? size_of(row->type) : 0;
    if ((request[0] & 1U) != 0) {
      size = is_expedited ? 4 - (request[0] >> 2U & 3U) : data;
    }
    if (const Abort verdict = may_write(object, subindex(), size); verdict != Abort::none) {
      return verdict;
    }
    reply[0] = 0x60;
    if (is_expedited) {
      return objects.write(object, subindex(), data & UINT32_MAX >> (32 - 8 * size));
    }
    transfer_ = Transfer::download;
    return Abort::none;
  }

  template <class Objects>
  Abort take_segment(Objects& objects, const SdoFrame& request, SdoFrame& reply) {
    const uint32_t count = 7 - (request[0] >> 1U & 7U);
    if ((request[0] & kToggle) != toggle_) {
      return Abort::toggle;
    }
    if (done_ + count > 4) {
      return Abort::too_long;
    }
    if (count > 0) {
      value_ |= cia402::little_endian(std::span(request).subspan(1, count)) << 8 * done_;
    }
    reply[0] = static_cast<uint8_t>(0x20 | toggle_);
    if ((request[0] & 1U) == 0) {
      done_ += count;
      toggle_ ^= kToggle;
      return Abort::none;
    }
    const Object object = objects.find(index());
    Abort verdict = may_write(object, subindex(), done_ + count);
    verdict = verdict == Abort::none ? objects.write(object, subindex(), value_) : verdict;
    transfer_ = verdict == Abort::busy ? transfer_ : Transfer::none;
    return verdict;
  }

  template <class Objects>
  Abort begin_upload(Objects& objects, SdoFrame& reply) {
    const Object object = objects.find(index());
    const cia402::Row* const row = object.row(subindex());
    if (row == nullptr) {
      return object ? Abort::no_subindex : Abort::no_object;
    }
    if (row->type == cia402::DataType::text) {
      transfer_ = Transfer::upload;
      reply[0] = 0x41;
      reply[4] = static_cast<uint8_t>(objects.device_name().size());
      return Abort::none;
    }
    const uint32_t size = size_of(row->type);
    const Abort verdict = objects.read(object, subindex(), value_);
    reply[0] = static_cast<uint8_t>(0x43 | (4 - size) << 2U);
    cia402::put_little_endian(value_, data_of(reply).first(size));
    return verdict;
  }

  Abort give_segment(std::string_view text, const SdoFrame& request, SdoFrame& reply) {
    if ((request[0] & kToggle) != toggle_) {
      return Abort::toggle;
    }
    const std::string_view piece = internal::first(internal::after(text, done_), 7);
    std::copy(piece.begin(), piece.end(), &reply[1]);
    done_ += static_cast<uint32_t>(piece.size());
    const bool is_last = done_ == text.size();
    reply[0] = static_cast<uint8_t>(toggle_ | (7 - piece.size()) << 1U | (is_last ? 1U : 0U));
    toggle_ ^= kToggle;
    transfer_ = is_last ? Transfer::none : transfer_;
    return Abort::none;
  }

  Transfer transfer_ = Transfer::none;
  uint32_t address_ = 0;  // The index, and the subindex above it.
  uint32_t toggle_ = 0;
  uint32_t done_ = 0;  // Bytes.
  uint32_t value_ = 0;
};

}  // namespace polyaxis::canopen
