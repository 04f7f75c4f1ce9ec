// The ESI file. It holds no dictionary, which tools read from the device instead.
#include "description.hpp"
#include "plugins/fieldbus/common/file_writer.hpp"

namespace polyaxis::ethercat {
namespace {

class EsiWriter {
 public:
  EsiWriter(const Description& description, const pa_file_sink& sink)
      : description_(description), profile_(description.profile), out_(sink, ".xml") {}

  void write() {
    write_identity();
    write_managers();
    for (const Direction& direction : kDirections) {
      for (uint32_t number = 0; number < profile_.axis_count() * kPdosPerAxis; ++number) {
        write_pdo(direction, number / kPdosPerAxis, number % kPdosPerAxis);
      }
    }
    out_ << R"(<Mailbox DataLinkLayer="true">
  <CoE SdoInfo="true" PdoAssign="true" PdoConfig="true" CompleteAccess="true" SegmentedSdo="true"/>
</Mailbox>
<Dc>
)";
    for (const SyncMode& mode : kSyncModes) {
      out_ << "  <OpMode><Name>" << mode.name << "</Name><Desc>" << mode.name
           << "-synchronous</Desc><AssignActivate>#x" << Hex{mode.activation, 4}
           << "</AssignActivate><CycleTimeSync0 Factor=\""
           << Decimal{mode.activation != 0 ? 1U : 0U} << "\">0</CycleTimeSync0></OpMode>\n";
    }
    out_ << "</Dc>\n<Eeprom><ByteSize>" << Decimal{kEepromBytes} << "</ByteSize><ConfigData>";
    for (const uint32_t word : description_.esc_configuration) {
      out_ << Hex{word, 2} << Hex{word >> 8U, 2};
    }
    out_ << "</ConfigData></Eeprom>\n</Device></Devices>\n</Descriptions>\n</EtherCATInfo>\n";
  }

 private:
  [[gnu::noinline]] FileWriter& escaped(std::string_view text) {
    for (const char c : text) {
      if (c == '<' || c == '>' || c == '&') {
        out_ << "&#" << Decimal{static_cast<uint32_t>(c)} << ';';
      } else {
        out_ << c;
      }
    }
    return out_;
  }

  [[gnu::noinline]] void write_name(const cia402::Object& object) {
    std::array<char, 128> buffer{};
    internal::TextWriter name(buffer);
    profile_.write_name(object, cia402::kWholeObject, name);
    out_ << "<Name>";
    escaped(name.view()) << "</Name>";
  }

  void write_identity() {
    const cia402::Identity& identity = profile_.identity();
    out_ << R"(<?xml version="1.0" encoding="UTF-8"?>
<EtherCATInfo Version="1.6">
<Vendor><Id>#x)"
         << Hex{identity.vendor_id, 8}
         << "</Id><Name>polyaxis</Name></Vendor>\n<Descriptions>\n<Groups><Group><Type>"
         << kGroupName << "</Type><Name>" << kGroupName
         << "</Name></Group></Groups>\n<Devices><Device Physics=\"YY\">\n<Type ProductCode=\"#x"
         << Hex{identity.product_code, 8} << "\" RevisionNo=\"#x" << Hex{identity.revision, 8}
         << "\">";
    escaped(profile_.device_name()) << "</Type>\n<Name>";
    escaped(profile_.device_name())
        << "</Name>\n<GroupType>" << kGroupName << "</GroupType>\n<Profile>\n";
    for (uint32_t axis = 0; axis < profile_.axis_count(); ++axis) {
      out_ << "  <ChannelInfo><ProfileNo>402</ProfileNo></ChannelInfo>\n";
    }
    out_ << "</Profile>\n";
  }

  void write_managers() {
    out_ << "<Fmmu>Outputs</Fmmu>\n<Fmmu>Inputs</Fmmu>\n<Fmmu>MBoxState</Fmmu>\n";
    for (uint32_t number = 0; number < kUsualManagers.size(); ++number) {
      out_ << "<Sm DefaultSize=\"" << Decimal{description_.usual_length(number)}
           << "\" StartAddress=\"#x" << Hex{kUsualManagers[number].start, 4}
           << "\" ControlByte=\"#x" << Hex{kUsualManagers[number].control, 2} << R"(" Enable="1">)"
           << internal::choice_name("MBoxOut|MBoxIn|Outputs|Inputs", number) << "</Sm>\n";
    }
  }

  void write_pdo(const Direction& direction, uint32_t axis, uint32_t place) {
    const char* const element = direction.manager == kOutputs ? "RxPdo" : "TxPdo";
    out_ << '<' << element;
    if (place == 0) {
      out_ << " Sm=\"" << Decimal{static_cast<uint32_t>(direction.manager)} << '"';
    }
    out_ << ">\n  <Index>#x" << Hex{direction.pdo(axis, place), 4} << "</Index>";
    write_name(profile_.dictionary().find(direction.pdo(axis, place)));
    for (const uint32_t entry : direction.entries(place)) {
      const cia402::Object object = Direction::object_of(profile_, entry, axis);
      out_ << "\n  <Entry><Index>#x" << Hex{object.index, 4}
           << "</Index><SubIndex>0</SubIndex><BitLen>" << Decimal{entry & 0xFFU} << "</BitLen>";
      write_name(object);
      out_ << "<DataType>"
           << internal::choice_name("||SINT|INT|DINT|USINT|UINT|UDINT",
                                    static_cast<uint32_t>(object.rows.front().type))
           << "</DataType></Entry>";
    }
    out_ << "\n</" << element << ">\n";
  }

  const Description& description_;
  cia402::Profile& profile_;
  FileWriter out_;
};

}  // namespace

[[gnu::cold]] void write_esi(const Description& description, const pa_file_sink& sink) {
  EsiWriter(description, sink).write();
}

}  // namespace polyaxis::ethercat
