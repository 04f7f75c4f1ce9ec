// The electronic data sheet of a node, from its own dictionary and defaults.
#pragma once

#include "node.hpp"
#include "plugins/fieldbus/common/file_writer.hpp"

namespace polyaxis::canopen {

class EdsWriter {
 public:
  EdsWriter(const pa_file_sink& sink, Node& node) : out_(sink, ".eds"), node_(node) {}

  [[gnu::cold]] void write(uint32_t bit_rate) {
    node_.profile.start_alone();
    write_device(bit_rate);
    write_objects("MandatoryObjects", true);
    write_objects("OptionalObjects", false);
    out_ << "\n[ManufacturerObjects]\nSupportedObjects=0\n";
  }

 private:
  [[gnu::cold]] void write_device(uint32_t bit_rate) {
    const cia402::Identity& identity = node_.profile.identity();
    const Decimal pdos{kPdosEachWay * node_.profile.axis_count()};
    out_ << "[FileInfo]\nFileName=polyaxis.eds\nFileVersion=1\nFileRevision=0\nEDSVersion=4.0\n"
            "Description=A CiA 402 drive\nCreationTime=12:00AM\nCreationDate=01-01-2000\n"
            "CreatedBy=polyaxis gen\n\n[DeviceInfo]\nVendorName=\nVendorNumber=0x"
         << Hex{identity.vendor_id, 8} << "\nProductName=" << node_.device_name()
         << "\nProductNumber=0x" << Hex{identity.product_code, 8} << "\nRevisionNumber=0x"
         << Hex{identity.revision, 8} << "\nOrderCode=\n";
    for (const uint32_t rate : {10U, 20U, 50U, 125U, 250U, 500U, 800U, 1000U}) {
      out_ << "BaudRate_" << Decimal{rate} << (1000 * rate == bit_rate ? "=1\n" : "=0\n");
    }
    out_ << "SimpleBootUpMaster=0\nSimpleBootUpSlave=1\nGranularity=8\nDynamicChannelsSupported=0\n"
            "GroupMessaging=0\nNrOfRXPDO="
         << pdos << "\nNrOfTXPDO=" << pdos << "\nLSS_Supported=0\n\n[DummyUsage]\n";
    for (uint32_t type = 1; type <= 7; ++type) {
      out_ << "Dummy" << Hex{type, 4} << (type > 1 ? "=1\n" : "=0\n");
    }
  }

  [[nodiscard]] Object after(uint32_t index, bool mandatory) const {
    Object object = node_.profile.dictionary().after(index);
    while (object && (object.index <= 0x1001 || object.index == 0x1018) != mandatory) {
      object = node_.profile.dictionary().after(object.index);
    }
    return object;
  }

  [[gnu::cold]] void write_objects(const char* section, bool mandatory) {
    uint32_t count = 0;
    for (Object object{}; (object = after(object.index, mandatory));) {
      ++count;
    }
    out_ << "\n[" << section << "]\nSupportedObjects=" << Decimal{count} << '\n';
    count = 0;
    for (Object object{}; (object = after(object.index, mandatory));) {
      out_ << Decimal{++count} << "=0x" << Hex{object.index, 4} << '\n';
    }
    for (Object object{}; (object = after(object.index, mandatory));) {
      write_object(object);
    }
  }

  [[gnu::cold]] void write_heading(const Object& object, uint32_t subindex,
                                   cia402::ObjectCode code) {
    std::array<char, 160> buffer{};
    internal::TextWriter name(buffer);
    node_.profile.write_name(object, subindex, name);
    out_ << "\n[" << Hex{object.index, 4};
    if (subindex != cia402::kWholeObject) {
      out_ << "sub" << Hex{subindex, 1};
    }
    out_ << "]\nParameterName=" << name.view() << "\nObjectType=0x"
         << Hex{static_cast<uint32_t>(code), 1} << '\n';
  }

  [[gnu::cold]] void write_object(const Object& object) {
    write_heading(object, cia402::kWholeObject, object.code());
    if (object.code() == cia402::ObjectCode::variable) {
      return write_entry(object, 0);
    }
    uint32_t count = 0;
    for (const cia402::Row& row : object.rows) {
      count += row.count;
    }
    out_ << "SubNumber=" << Decimal{count} << '\n';
    for (uint32_t subindex = 0; subindex <= object.highest_subindex(); ++subindex) {
      if (object.row(subindex) != nullptr) {
        write_heading(object, subindex, cia402::ObjectCode::variable);
        write_entry(object, subindex);
      }
    }
  }

  [[gnu::cold]] void write_entry(const Object& object, uint32_t subindex) {
    const cia402::Row& row = *object.row(subindex);
    const char* const writable = row.has(cia402::kInRxPdo) ? "rww" : "rw";
    out_ << "DataType=0x" << Hex{static_cast<uint32_t>(row.type), 4}
         << "\nAccessType=" << (row.has(cia402::kWritable) ? writable : "ro")
         << "\nPDOMapping=" << (row.has(cia402::kInRxPdo | cia402::kInTxPdo) ? "1\n" : "0\n");
    // What is measured has no default.
    if (!row.has(cia402::kInTxPdo)) {
      out_ << "DefaultValue=";
      write_default(object, subindex, row.type);
      out_ << '\n';
    }
  }

  void write_default(const Object& object, uint32_t subindex, cia402::DataType type) {
    if (type == cia402::DataType::text) {
      out_ << node_.device_name();
      return;
    }
    uint32_t value = 0;
    node_.read(object, subindex, value);
    const bool is_pdo_id = object.keeper == cia402::Keeper::bus && object.index >= 0x1400 &&
                           subindex == 1 && object.axis == 0;
    if (is_pdo_id || object.index == 0x1014 || (object.index == 0x1200 && subindex > 0)) {
      out_ << "$NODEID+0x" << Hex{value & ~0x7FU, 8};
    } else if (type < cia402::DataType::u8) {
      const bool is_negative = value > INT32_MAX;
      out_ << (is_negative ? "-" : "") << Decimal{is_negative ? 0 - value : value};
    } else {
      out_ << "0x" << Hex{value, 2 * size_of(type)};
    }
  }

  FileWriter out_;
  Node& node_;
};

}  // namespace polyaxis::canopen
