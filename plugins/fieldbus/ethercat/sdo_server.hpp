// SDO over CoE: expedited, normal and segmented transfers, each with or without complete access.
#pragma once

#include "parcel.hpp"

namespace polyaxis::ethercat {

class SdoServer {
 public:
  static constexpr size_t kShortestRequest = 8;

  explicit SdoServer(Objects& objects) : parcel_(objects) {}

  void reset() { stage_ = Stage::idle; }

  // `request` begins at the command. Returns false if it needs the same call again, later.
  [[gnu::cold]] bool serve(std::span<const uint8_t> request, Rights rights, Letter& reply) {
    Abort verdict = Abort::none;
    if (stage_ != Stage::reading && stage_ != Stage::writing) {
      verdict = take(request, rights, reply);
    }
    if (verdict == Abort::none && stage_ == Stage::reading) {
      verdict = parcel_.read();
      if (verdict == Abort::none) {
        begin_upload(request[0], reply);
      }
    } else if (verdict == Abort::none && stage_ == Stage::writing) {
      verdict = parcel_.write();
      stage_ = verdict == Abort::none ? Stage::idle : stage_;
    }
    if (verdict != Abort::none && verdict != Abort::busy) {
      stage_ = Stage::idle;
      // It is a request of its own. SOEM would take a response for success.
      reply.begin(Service::request).add(kAbort, 1).add(address_, 3);
      reply.add(static_cast<uint32_t>(verdict), 4);
    }
    return verdict != Abort::busy;
  }

 private:
  enum class Stage : uint8_t { idle, reading, uploading, downloading, writing };

  // Of requests.
  static constexpr uint32_t kDownloadSegment = 0x00;
  static constexpr uint32_t kDownload = 0x20;
  static constexpr uint32_t kUpload = 0x40;
  static constexpr uint32_t kUploadSegment = 0x60;
  static constexpr uint32_t kAbort = 0x80;

  static constexpr uint32_t kSizeGiven = 0x01;
  static constexpr uint32_t kExpedited = 0x02;
  static constexpr uint32_t kCompleteAccess = 0x10;
  static constexpr uint32_t kLastSegment = 0x01;
  static constexpr uint32_t kToggle = 0x10;

  Abort take(std::span<const uint8_t> request, Rights rights, Letter& reply) {
    const uint32_t command = request[0];
    const uint32_t kind = command & 0xE0U;
    if (stage_ != Stage::idle &&
        kind == (stage_ == Stage::uploading ? kUploadSegment : kDownloadSegment)) {
      if ((command & kToggle) != std::exchange(toggle_, toggle_ ^ kToggle)) {
        return Abort::toggle;
      }
      return kind == kUploadSegment ? upload_segment(command, reply)
                                    : download_segment(request, rights, reply);
    }
    stage_ = Stage::idle;
    toggle_ = 0;
    address_ = little_endian(request.subspan(1, 3));
    if (kind != kDownload && kind != kUpload) {
      return kind == kAbort ? Abort::none : Abort::unknown_command;
    }
    if (const Abort verdict =
            parcel_.address(address_ & 0xFFFFU, request[3], (command & kCompleteAccess) != 0);
        verdict != Abort::none) {
      return verdict;
    }
    stage_ = kind == kUpload ? Stage::reading : Stage::downloading;
    return kind == kUpload ? Abort::none : begin_download(request, rights, reply);
  }

  void begin_upload(uint32_t command, Letter& reply) {
    const std::span<const uint8_t> data = parcel_.data();
    const auto size = static_cast<uint32_t>(data.size());
    const uint32_t response = kUpload | kSizeGiven | (command & kCompleteAccess);
    reply.begin(Service::response);
    if (size >= 1 && size <= 4) {
      reply.add(response | kExpedited | (4 - size) << 2U, 1).add(address_, 3);
      reply.add(little_endian(data), 4);
      left_ = 0;
    } else {
      reply.add(response, 1).add(address_, 3).add(size, 4);
      left_ = size - std::min(size, reply.room());
      reply.add(data);
    }
    stage_ = left_ > 0 ? Stage::uploading : Stage::idle;
  }

  Abort upload_segment(uint32_t command, Letter& reply) {
    const uint32_t size = std::min(left_, reply.begin(Service::response).room() - 1);
    const uint32_t unused = 7 - std::min<uint32_t>(size, 7);
    reply.add((command & kToggle) | unused << 1U | (size == left_ ? kLastSegment : 0), 1);
    reply.add(parcel_.data().last(left_).first(size)).add(0, unused);
    left_ -= size;
    stage_ = left_ > 0 ? Stage::uploading : Stage::idle;
    return Abort::none;
  }

  Abort begin_download(std::span<const uint8_t> request, Rights rights, Letter& reply) {
    const uint32_t command = request[0];
    std::span<const uint8_t> data = request.subspan(8);
    left_ = little_endian(request.subspan(4, 4));
    if ((command & kExpedited) != 0) {
      left_ = (command & kSizeGiven) != 0 ? 4 - (command >> 2U & 3U) : parcel_.natural_size();
      data = request.subspan(4, left_);
    }
    if (const Abort verdict = parcel_.may_take(left_); verdict != Abort::none) {
      return verdict;
    }
    reply.begin(Service::response).add(0x60, 1).add(address_, 3).add(0, 4);
    return download(data, data.size() >= left_, rights);
  }

  Abort download_segment(std::span<const uint8_t> request, Rights rights, Letter& reply) {
    const uint32_t command = request[0];
    const size_t unused = request.size() == kShortestRequest ? command >> 1U & 7U : 0;
    reply.begin(Service::response).add(0x20 | (command & kToggle), 1).add(0, 7);
    return download(request.subspan(1, request.size() - 1 - unused), (command & kLastSegment) != 0,
                    rights);
  }

  Abort download(std::span<const uint8_t> data, bool is_last, Rights rights) {
    if (data.size() > left_) {
      return Abort::too_long;
    }
    parcel_.take(data);
    left_ -= static_cast<uint32_t>(data.size());
    if (!is_last) {
      return Abort::none;
    }
    stage_ = Stage::writing;
    return left_ > 0 ? Abort::too_short : parcel_.prepare_writing(rights);
  }

  Parcel parcel_;
  Stage stage_ = Stage::idle;
  uint32_t address_ = 0;  // The index, and above it the subindex.
  uint32_t toggle_ = 0;
  uint32_t left_ = 0;
};

}  // namespace polyaxis::ethercat
