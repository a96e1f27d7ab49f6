#include "fog/client/copies.hpp"

#include "fog/client/site_channel.hpp"
#include "fog/proto/space.pb.h"

namespace fog {

Status Copies::pin(const Cid& object, const std::string& holder) {
  pb::Pin request;
  request.set_cid(object.binary());
  request.set_holder(holder);
  return status_of(client_.channel().call(request));
}

Status Copies::unpin(const Cid& object, bool drop) {
  pb::Unpin request;
  request.set_cid(object.binary());
  request.set_drop(drop);
  return status_of(client_.channel().call(request));
}

Status Copies::for_each_pin(const std::function<void(const Cid&)>& visit) {
  for (pb::ListPins request;;) {
    FOG_ASSIGN(const auto reply, client_.channel().call(request));
    for (const std::string& binary : reply.cids()) {
      FOG_ASSIGN(const Cid object, Cid::from_binary(binary));
      visit(object);
    }
    if (reply.next().empty()) {
      return ok();
    }
    request.set_after(reply.next());
  }
}

Result<ScrubReport> Copies::scrub(const std::function<void(const ScrubReport&)>& on_progress) {
  ScrubReport report;
  for (pb::Scrub request;;) {
    FOG_ASSIGN(const auto reply, client_.channel().call(request));
    report.objects += reply.objects();
    report.bytes += reply.bytes();
    report.blocks_mended += reply.blocks_mended();
    report.copies_dropped += reply.copies_dropped();
    for (const auto& damage : reply.damaged()) {
      FOG_ASSIGN(const Cid object, Cid::from_binary(damage.cid()));
      report.damaged.emplace_back(object, damage.cause());
    }
    if (reply.next().empty()) {
      return report;
    }
    if (on_progress) {
      on_progress(report);
    }
    request.set_after(reply.next());
  }
}

}  // namespace fog
