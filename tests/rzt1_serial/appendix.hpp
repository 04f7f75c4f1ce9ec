// Appendix A of Renesas's R11AN0086JJ0102, in the order of the IDs: each name with its bytes, and r
// for read-only. A command has neither.
#pragma once

#include <sstream>
#include <string>
#include <vector>

namespace polyaxis::test::kit {

struct Listed {
  std::string name;
  size_t bytes;
  bool is_read_only;
};

inline const std::vector<Listed>& appendix() {
  static const std::vector<Listed> kAll = [] {
    std::istringstream words(
        "STA:4r ERR:2r ADC1:2r ADC2:2r TC:2r CV:2r PVT:2r ITIME:2 VEL:4 ACC:4 "
        "DEC:4 AJERK:4 DJERK:4 PRO:2 KP:2 KI:2 KD:2 IL:2 VFF:2 AFF:2 "
        "MAX:2 ETIME:2 DS:2 MLIMIT:2 BIAS:4 ASTOP:2 PIMODE:2 PITIME:2 PIOUT:2 PMAP:2 "
        "PORIGIN:4 PCMODE:2 PVECTOR:4 PPAIRS:2 PCOUNTS:4 ECPR:4 PIOFFS:4 PANGLE:4r PADV:4 VCOMP:4 "
        "CLIMIT:2 CTIME:2 IDM:4r IQM:4r IQERR:4r QKP:2 QKI:2 PCT:2 HMASK:2 INVERT:2 "
        "HINVERT:4 HSHIFT:4 HPOS:4 EMASK:2 ECP:4 ECV:4 EPO:4 U:4 V:4 W:4 "
        "TYPE:2 HTYPE:2 HOFFS:4 DATA0:4 DATA1:4 DATA2:4 DATA3:4 DATA4:4 DATA5:4 DATA6:4 "
        "DATA7:4 PHASES:2 BRAKE:2 TMODE:2 TRATE:2 TLEVEL:4 SIM:2 TIMER:2 ADDP:4 ADDV:4 "
        "ABS:4 REL:4 POS:4 INP:2r IND:4r GO FWD REV RESET ON "
        "OFF ENABLE DISABLE STOP ABORT HOME ALIGN VER:4r OUT1:2 OUT2:2 "
        "PWM:2 IQPKT:2 IDPKT:2 CH1:2 CH2:2 CH3:2 CH4:2 TRACE:2 PLAY:2 PLIMIT:2 "
        "PTIME:2 GEARIN:2 GEAROUT:2 SETUP:2 PINVERT:2 SAVE RESTORE ETYPE:2 EID:4 EADDR:2 "
        "EDATA:2 EBAUDRATE:2 ESTATUS:2 ADDR:2 GROUP:2 TBSIZE:2r WMARK:2 QKD:2 VKP:2 VKI:2 "
        "VKD:2 ELVOLT:4 EHVOLT:4 EWPOSMIN:4 EWPOSMAX:4 EOVS:4 EWOVS:4 EEMP:4 EOVTEMP:4 ERRMASK:4 "
        "EVOLT:4r EQUERY:4r ERESET EOVC:4 ETEMP:4r");
    std::vector<Listed> all;
    for (std::string word; words >> word;) {
      const size_t colon = word.find(':');
      all.push_back({word.substr(0, colon),
                     colon == std::string::npos ? 0 : std::stoul(word.substr(colon + 1)),
                     word.back() == 'r'});
    }
    return all;
  }();
  return kAll;
}

}  // namespace polyaxis::test::kit
