// SDO Information, by which a master lists the dictionary.
#pragma once

#include "objects.hpp"
#include "polyaxis/internal/text.hpp"

namespace polyaxis::ethercat {

class SdoInformation {
 public:
  static constexpr size_t kShortestRequest = 6;

  explicit SdoInformation(cia402::Profile& profile) : profile_(profile) {}

  // `request` begins at the opcode. Returns whether another fragment follows.
  [[gnu::cold]] bool serve(std::span<const uint8_t> request, bool goes_on, Letter& reply) {
    const uint32_t opcode = request[0];
    const uint32_t subject = little_endian(request.subspan(4, 2));
    if (opcode == kList && subject >= 1 && subject <= kListFlags.size()) {
      return list(subject, goes_on, reply);
    }
    reply.begin(Service::information).add(opcode + 1, 4).add(subject, 2);
    if (const Abort verdict = describe(request, subject, reply); verdict != Abort::none) {
      reply.begin(Service::information).add(kError, 4).add(static_cast<uint32_t>(verdict), 4);
    }
    return false;
  }

 private:
  static constexpr uint32_t kList = 1;
  static constexpr uint32_t kObject = 3;
  static constexpr uint32_t kEntry = 5;
  static constexpr uint32_t kError = 7;
  static constexpr uint32_t kIncomplete = 0x80;
  static constexpr uint32_t kWordsInAFragment = (Letter::kMostBodyBytes - 6) / 2;

  // The lists from 1 on: all objects, the two kinds of mappable ones, backups and settings.
  static constexpr std::array<uint8_t, 5> kListFlags{0, cia402::kInRxPdo, cia402::kInTxPdo,
                                                     cia402::kStored, cia402::kStored};

  [[nodiscard, gnu::noinline]] Object next_in(uint32_t list, uint32_t index) const {
    const uint8_t flag = kListFlags[list - 1];
    Object object = profile_.dictionary().after(index);
    while (object && flag != 0 &&
           std::none_of(object.rows.begin(), object.rows.end(),
                        [flag](const Row& row) { return row.has(flag); })) {
      object = profile_.dictionary().after(object.index);
    }
    return object;
  }

  [[nodiscard, gnu::noinline]] uint32_t length_of(uint32_t list) const {
    uint32_t count = 0;
    for (Object object = next_in(list, 0); object; object = next_in(list, object.index)) {
      ++count;
    }
    return count;
  }

  bool list(uint32_t list, bool goes_on, Letter& reply) {
    // The list's own number takes the first word.
    fragments_left_ = goes_on ? fragments_left_ - 1 : length_of(list) / kWordsInAFragment;
    reply.begin(Service::information).add(kList + 1 + (fragments_left_ > 0 ? kIncomplete : 0), 2);
    reply.add(fragments_left_, 2);
    if (!goes_on) {
      reply.add(list, 2);
      last_listed_ = 0;
    }
    for (Object object; reply.room() >= 2 && (object = next_in(list, last_listed_));) {
      reply.add(last_listed_ = object.index, 2);
    }
    return fragments_left_ > 0;
  }

  Abort describe(std::span<const uint8_t> request, uint32_t subject, Letter& reply) const {
    const uint32_t opcode = request[0];
    if (opcode == kList) {
      for (uint32_t list = 1; list <= kListFlags.size(); ++list) {
        reply.add(length_of(list), 2);
      }
      return subject == 0 ? Abort::none : Abort::invalid_value;
    }
    if (opcode != kObject && opcode != kEntry) {
      return Abort::unknown_command;
    }
    const Object object = profile_.dictionary().find(subject);
    if (!object) {
      return Abort::no_object;
    }
    if (opcode == kEntry) {
      return request.size() < 8 ? Abort::too_short : describe_entry(object, request[6], reply);
    }
    const bool has_one_type = object.code() != ObjectCode::record;
    reply.add(has_one_type ? static_cast<uint32_t>(object.rows.back().type) : 0, 2);
    reply.add(object.highest_subindex(), 1).add(static_cast<uint32_t>(object.code()), 1);
    add_name(object, cia402::kWholeObject, reply);
    return Abort::none;
  }

  // It gives no unit, default or range, and says so.
  Abort describe_entry(const Object& object, uint8_t subindex, Letter& reply) const {
    const Row* const row = object.row(subindex);
    if (row == nullptr) {
      return Abort::no_subindex;
    }
    const size_t size =
        row->type == DataType::text ? bytes_of(profile_.device_name()).size() : size_of(row->type);
    reply.add(subindex, 2).add(static_cast<uint32_t>(row->type), 2);
    reply.add(static_cast<uint32_t>(8 * size), 2).add(access_to(object, *row), 2);
    add_name(object, subindex, reply);
    return Abort::none;
  }

  static uint32_t access_to(const Object& object, const Row& row) {
    const auto writable = [&](Rights rights) {
      return row.has(cia402::kWritable) && Objects::allows(rights, object);
    };
    return 0x07U | (writable({.configures = true}) ? 0x08U : 0) | (writable({}) ? 0x10U : 0) |
           (writable({.commands = true}) ? 0x20U : 0) | (row.has(cia402::kInRxPdo) ? 0x40U : 0) |
           (row.has(cia402::kInTxPdo) ? 0x80U : 0) | (row.has(cia402::kStored) ? 0x300U : 0);
  }

  void add_name(const Object& object, uint32_t subindex, Letter& reply) const {
    std::array<char, kMailboxBytes> buffer{};
    internal::TextWriter name(buffer);
    profile_.write_name(object, subindex, name);
    reply.add(bytes_of(name.view()));
  }

  cia402::Profile& profile_;
  uint32_t fragments_left_ = 0;
  uint32_t last_listed_ = 0;
};

}  // namespace polyaxis::ethercat
