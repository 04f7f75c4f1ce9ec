// The communication objects of CiA 301, and the PDOs that a node has at first.
#pragma once

#include "plugins/fieldbus/common/profile.hpp"

namespace polyaxis::canopen {

using cia402::Abort;
using cia402::Error;
using cia402::Object;

inline constexpr uint16_t kPdoStep = 0x40;
inline constexpr uint8_t kPdosEachWay = 4;
inline constexpr uint8_t kMostWatchedNodes = 4;

// Identifiers, less the node ID.
inline constexpr uint32_t kNmtId = 0;
inline constexpr uint32_t kEmergencyId = 0x80;
inline constexpr uint32_t kSdoReplyId = 0x580;
inline constexpr uint32_t kSdoRequestId = 0x600;
inline constexpr uint32_t kHeartbeatId = 0x700;

// Those that CiA 301 leaves to PDOs and SYNC.
constexpr bool is_free_id(uint32_t id) {
  return (id >= 0x80 && id <= 0x100) || (id > 0x180 && id <= 0x580) || id == 0x600 ||
         (id >= 0x680 && id < 0x6E0) || id == 0x700;
}

namespace rows {

using enum cia402::DataType;
using cia402::kArray, cia402::kReadOnly, cia402::kRecord, cia402::Row;

inline constexpr uint8_t kSetting = cia402::kWritable | cia402::kStored;

inline constexpr auto kNode = std::to_array<Row>({
    {0x1005, 0, u32, kSetting, "COB-ID SYNC"},
    {0x1014, 0, u32, kReadOnly, "COB-ID EMCY"},
    {0x1016, 0, u8, kArray, "Consumer heartbeat time"},
    {0x1016, 1, u32, kSetting, "Consumer heartbeat time", 0, kMostWatchedNodes},
    {0x1017, 0, u16, kSetting, "Producer heartbeat time"},
    {0x1200, 0, u8, kRecord, "SDO server parameter"},
    {0x1200, 1, u32, kReadOnly, "COB-ID client to server"},
    {0x1200, 2, u32, kReadOnly, "COB-ID server to client"},
});

inline constexpr auto kReceivePdos = std::to_array<Row>({
    {0x1400, 0, u8, kRecord, "RxPDO communication parameter"},
    {0x1400, 1, u32, kSetting, "COB-ID"},
    {0x1400, 2, u8, kSetting, "Transmission type"},
    {0x1400, 5, u16, kSetting, "Event timer"},
});

inline constexpr auto kTransmitPdos = std::to_array<Row>({
    {0x1800, 0, u8, kRecord, "TxPDO communication parameter"},
    {0x1800, 1, u32, kSetting, "COB-ID"},
    {0x1800, 2, u8, kSetting, "Transmission type"},
    {0x1800, 3, u16, kSetting, "Inhibit time"},
    {0x1800, 5, u16, kSetting, "Event timer"},
});

}  // namespace rows

inline constexpr std::array<cia402::Group, 3> kGroups{
    {{rows::kNode},
     {rows::kReceivePdos, kPdoStep, kPdosEachWay},
     {rows::kTransmitPdos, kPdoStep, kPdosEachWay}}};

inline constexpr std::array<cia402::Mapping, kPdosEachWay> kReceiveMappings{{
    {0x60400010, 0x60600008},
    {0x607A0020},
    {0x60FF0020},
    {0x60710010},
}};
inline constexpr std::array<cia402::Mapping, kPdosEachWay> kTransmitMappings{{
    {0x60410010, 0x60610008},
    {0x60640020, 0x606C0020},
    {0x60F40020, 0x60770010},
    {0x603F0010},
}};

inline constexpr cia402::Bus kBus{kPdoStep, 8, kReceiveMappings, kTransmitMappings, kGroups};

}  // namespace polyaxis::canopen
