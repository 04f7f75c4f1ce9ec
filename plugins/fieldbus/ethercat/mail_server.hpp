// The background's side of the mailbox: it checks each request, and has its service answer it.
#pragma once

#include "sdo_information.hpp"
#include "sdo_server.hpp"

namespace polyaxis::ethercat {

class MailServer {
 public:
  MailServer(Desk& desk, Objects& objects)
      : desk_(desk), sdo_(objects), information_(objects.profile) {}

  void poll() {
    if (desk_.is_served.load(std::memory_order_acquire)) {
      is_under_way_ = !serve();
      desk_.is_served.store(is_under_way_, std::memory_order_release);
    }
  }

 private:
  enum class Flaw : uint8_t {
    none = 0,
    protocol = 2,
    channel = 3,
    service = 4,
    too_short = 6,
    size = 8
  };

  static Service service_of(const Letter& letter) {
    return static_cast<Service>(letter.body()[1] >> 4U);
  }

  static Flaw flaw_in(const Letter& request) {
    if (request.length() > Letter::kMostBodyBytes) {
      return Flaw::size;
    }
    if (request.channel() != 0) {
      return Flaw::channel;
    }
    if (request.protocol() != Protocol::coe) {
      return Flaw::protocol;
    }
    if (request.length() < 2) {
      return Flaw::too_short;
    }
    const bool is_sdo = service_of(request) == Service::request;
    if (!is_sdo && service_of(request) != Service::information) {
      return Flaw::service;
    }
    const size_t shortest = is_sdo ? SdoServer::kShortestRequest : SdoInformation::kShortestRequest;
    return request.length() < 2 + shortest ? Flaw::too_short : Flaw::none;
  }

  // Returns whether the reply is ready.
  [[gnu::cold]] bool serve() {
    if (std::exchange(desk_.is_first, false)) {
      sdo_.reset();
    }
    if (!is_under_way_) {
      desk_.reply.begin(Protocol::error);
    }
    if (const Flaw flaw = flaw_in(desk_.request); flaw != Flaw::none) {
      desk_.reply.add(1, 2).add(static_cast<uint32_t>(flaw), 2);
      return true;
    }
    const std::span<const uint8_t> request = desk_.request.body().subspan(2);
    if (service_of(desk_.request) == Service::request) {
      return sdo_.serve(request, desk_.rights, desk_.reply);
    }
    desk_.has_more = information_.serve(request, desk_.has_more, desk_.reply);
    return true;
  }

  Desk& desk_;
  SdoServer sdo_;
  SdoInformation information_;
  bool is_under_way_ = false;
};

}  // namespace polyaxis::ethercat
