// The registers of the parallel bus, and the buffers in which responses wait for the host.
#pragma once

#include "chip.hpp"

namespace polyaxis::ppmc312_model {

class ParallelFront {
 public:
  ParallelFront(Chip& chip, Tally& tally) : chip_(chip), tally_(tally) {}

  uint8_t read(uint32_t address);
  void write(uint32_t address, uint8_t value);
  // Carries out a block that has been written, and collects what the chip has to say.
  void step();
  void reset() { own_ = Memory(); }

 private:
  enum class Writing : uint8_t { idle, wants_address, wants_data, complete };

  struct Memory {
    uint32_t control = 0;
    Writing writing = Writing::idle;
    uint32_t block_size = 0;
    Bytes written;  // In the order of writing, so the header comes last.

    List<Response, 16> responses;
    Bytes reading;  // The oldest response, once the host has opened it.
    uint32_t unread = 0;
    uint32_t table_block = 0;
  };

  void submit();
  void store(const Response& response);
  void open_response();
  uint8_t read_data();
  uint8_t misuse();

  Chip& chip_;
  Tally& tally_;
  Memory own_;
};

}  // namespace polyaxis::ppmc312_model
