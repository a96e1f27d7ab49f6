#include "fog/client/client.hpp"

#include <utility>

#include "fog/client/site_channel.hpp"
#include "fog/proto/buckets.pb.h"
#include "fog/proto/local.pb.h"

namespace fog {
namespace {

Trace from_message(const pb::Trace& message) {
  Trace trace{.lookup = Duration(message.lookup_ns()),
              .total = Duration(message.total_ns()),
              .shared = message.shared()};
  for (const pb::Trace::Question& question : message.asked()) {
    trace.asked.push_back({question.site(),
                           static_cast<Trace::Answer>(question.answer()),
                           {question.holders().begin(), question.holders().end()},
                           Duration(question.took_ns())});
  }
  for (const pb::Trace::Source& source : message.sources()) {
    trace.sources.push_back({source.site(), source.blocks(), source.bytes(),
                             Duration(source.took_ns()), source.failure()});
  }
  return trace;
}

// A reply whose trace is there even when it carries an error.
template <typename Body>
Result<Body> traced_reply(const Packet& packet, Trace* trace) {
  FOG_ASSIGN(Body body, packet.parse<Body>());
  if (trace != nullptr) {
    *trace = from_message(body.trace());
  }
  FOG_TRY(packet.status());
  return body;
}

Result<StoredObject> end_put(SiteChannel& channel) {
  FOG_TRY(channel.send(pb::EndOfContent()));
  FOG_ASSIGN(const pb::Put::Reply reply, channel.reply<pb::Put>());
  FOG_ASSIGN(const Cid cid, Cid::from_binary(reply.cid()));
  return StoredObject{cid, reply.size()};
}

}  // namespace

Client::Client(std::unique_ptr<SiteChannel> channel) : channel_(std::move(channel)) {}
Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

Result<Client> Client::connect(const std::filesystem::path& site_directory) {
  FOG_ASSIGN(SiteDirectory directory, SiteDirectory::open(site_directory));
  auto channel = std::make_unique<SiteChannel>(std::move(directory));
  FOG_TRY(channel->connect());
  return Client(std::move(channel));
}

Result<StoredObject> Client::put(const ContentSource& source) {
  FOG_TRY(channel_->begin(pb::Put()));
  FOG_TRY(channel_->send_content(source));
  return end_put(*channel_);
}

Result<StoredObject> Client::put_file(int file, const OnSent& on_sent) {
  FOG_TRY(channel_->begin(pb::Put()));
  FOG_TRY(channel_->send_content(file, on_sent));
  return end_put(*channel_);
}

Result<StoredObject> Client::put(std::string_view content) {
  FOG_TRY(channel_->begin(pb::Put()));
  FOG_TRY(channel_->send_content(content));
  return end_put(*channel_);
}

Status Client::begin_get(const Cid& object, const GetOptions& options) {
  pb::Get request;
  request.set_cid(object.binary());
  request.set_offset(options.offset);
  request.set_holder(options.holder);
  if (options.length) {
    request.set_length(*options.length);
  }
  return channel_->begin(request);
}

Result<Bytes> Client::next_piece(const GetOptions& options) {
  for (;;) {
    FOG_ASSIGN(const Packet packet, channel_->receive());
    if (packet.is_reply()) {
      FOG_TRY(traced_reply<pb::Get::Reply>(packet, options.trace));
      return Bytes();
    }
    if (packet.is<pb::ObjectFound>() && options.on_size) {
      FOG_ASSIGN(const pb::ObjectFound found, packet.parse<pb::ObjectFound>());
      options.on_size(found.size());
    } else if (packet.is<pb::Content>()) {
      return packet.payload;
    }
  }
}

Status Client::get(const Cid& object, const ContentSink& sink, const GetOptions& options) {
  FOG_TRY(begin_get(object, options));
  for (;;) {
    FOG_ASSIGN(const Bytes piece, next_piece(options));
    if (piece.empty()) {
      return ok();
    }
    if (Status taken = sink(piece.view()); !taken) {
      channel_->hang_up();
      return taken;
    }
  }
}

Result<std::string> Client::get(const Cid& object, const GetOptions& options) {
  std::string content;
  const auto append = [&](std::string_view piece) {
    content += piece;
    return ok();
  };
  FOG_TRY(get(object, append, options));
  return content;
}

Result<std::vector<std::string>> Client::locate(const Cid& object, Trace* trace) {
  pb::Locate request;
  request.set_cid(object.binary());
  FOG_TRY(channel_->begin(request));
  FOG_ASSIGN(const Packet packet, channel_->receive());
  FOG_ASSIGN(const auto reply, traced_reply<pb::Locate::Reply>(packet, trace));
  return std::vector(reply.holders().begin(), reply.holders().end());
}

Result<bool> Client::settle(const Cid& object, std::optional<Duration> patience) {
  pb::Settle request;
  request.set_cid(object.binary());
  limit_wait(request, patience);
  FOG_ASSIGN(const auto reply, channel_->call(request));
  return reply.settled();
}

Status Client::lease(std::span<const Cid> objects) {
  if (objects.size() > kMaxLeases) {
    return bad_input("{} objects to lease, and the limit is {}", objects.size(), kMaxLeases);
  }
  pb::LeaseObjects request;
  for (const Cid& object : objects) {
    request.add_cids(object.binary());
  }
  return status_of(channel_->call(request));
}

Status Client::sync() {
  FOG_TRY(channel_->call(pb::SyncSite()));
  return ok();
}

Result<Space> Client::space() {
  FOG_ASSIGN(const auto reply, channel_->call(pb::GetSpace()));
  return Space{reply.total(), reply.available()};
}

void Client::set_patience(Duration patience) {
  channel_->set_timeout(patience);
}

std::optional<Instant> Client::silent_since() const {
  return channel_->silent_since();
}

Result<SiteStatus> Client::status() {
  FOG_ASSIGN(const auto reply, channel_->call(pb::GetStatus()));
  SiteStatus status{.site = reply.site(),
                    .pid = static_cast<pid_t>(reply.pid()),
                    .rpc = reply.rpc(),
                    .dns = reply.dns(),
                    .parent = reply.parent(),
                    .locator = reply.locator(),
                    .lookup = reply.lookup(),
                    .silent_sites = {reply.silent_sites().begin(), reply.silent_sites().end()}};
  status.s3 = reply.s3();
  status.monitor = reply.monitor();
  status.version = reply.version();
  for (const auto& job : reply.jobs()) {
    status.jobs.push_back({job.name(), job.failure()});
  }
  for (const auto& figure : reply.counters()) {
    status.figures[figure.name()] = figure.value();
  }
  return status;
}

Result<std::vector<RoundTrip>> Client::ping(const std::vector<std::string>& sites) {
  pb::PingSites request;
  request.mutable_sites()->Add(sites.begin(), sites.end());
  FOG_ASSIGN(const auto reply, channel_->call(request));
  std::vector<RoundTrip> trips;
  for (const auto& trip : reply.round_trips()) {
    trips.push_back({trip.site(), Duration(trip.took_ns())});
    if (!trip.failure().empty()) {
      trips.back().took = Error(Code::unavailable, trip.failure());
    }
  }
  return trips;
}

}  // namespace fog
