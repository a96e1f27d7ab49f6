#include "fog/coordination/sandbox/gate.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <map>
#include <system_error>
#include <thread>
#include <utility>

#include "fog/base/name_text.hpp"
#include "fog/proto/durability.pb.h"
#include "fog/proto/local.pb.h"

namespace fog {
namespace {

constexpr int kMaxVisits = 64;

template <typename Body>
Result<Packet> reply_with(const Result<Body>& body) {
  FOG_TRY(body);
  return Packet::reply(*body);
}

}  // namespace

// One connection of the operator's, and its own connection to the site.
class Gate::Visit {
 public:
  Visit(Gate& gate, Fd socket)
      : gate_(gate), socket_(std::move(socket)), site_(gate.site_directory_) {}

  void run() {
    while (is_open_) {
      const Result<Packet> request = read();
      if (!request) {
        return;
      }
      const Result<Packet> reply = answer(*request);
      if (!write(reply ? *reply : Packet::failure(reply.error()))) {
        return;
      }
    }
  }

 private:
  using Handler = Result<Packet> (*)(Visit&, const Packet&);

  template <typename Request>
  static std::pair<const std::string, Handler> route() {
    return {Request::default_instance().GetTypeName(),
            [](Visit& visit, const Packet& packet) -> Result<Packet> {
              FOG_ASSIGN(const Request request, packet.parse<Request>());
              return visit.serve(request);
            }};
  }

  Result<Packet> answer(const Packet& request) {
    static const std::map<std::string, Handler> routes{
        route<pb::StatKey>(),       route<pb::ListKeys>(),       route<pb::ListVersions>(),
        route<pb::Get>(),           route<pb::CommitKeys>(),     route<pb::WatchBucket>(),
        route<pb::SettleBucket>(),  route<pb::Settle>(),         route<pb::SyncSite>(),
        route<pb::SecureObjects>(), route<pb::DescribeObject>(), route<pb::ListBuckets>(),
        route<pb::GetStatus>()};
    const auto found = routes.find(request.envelope.type());
    if (found == routes.end()) {
      is_open_ = false;  // The unknown request may have further packets.
      return bad_input("an operator may only read and write keys of {}: {:.100} is refused",
                       gate_.bucket_, printable(request.envelope.type()));
    }
    return found->second(*this, request);
  }

  Status check_bucket(const std::string& bucket) const {
    if (bucket != gate_.bucket_) {
      return bad_input("an operator may use only its chain's bucket, {}", gate_.bucket_);
    }
    return ok();
  }

  Status check_shown(const std::string& cid) {
    const std::scoped_lock lock(gate_.mutex_);
    return gate_.view_.check_shown(cid);
  }

  template <typename Request, typename Method>
  Result<Packet> through_view(const Request& request, Method method) {
    FOG_TRY(check_bucket(request.bucket()));
    const std::scoped_lock lock(gate_.mutex_);
    return reply_with((gate_.view_.*method)(site_, request));
  }

  template <typename Request>
  Result<Packet> pass_on(const Request& request) {
    FOG_TRY(check_bucket(request.bucket()));
    return reply_with(site_.call(request));
  }

  Result<Packet> serve(const pb::StatKey& request) {
    return through_view(request, &ChainView::stat);
  }
  Result<Packet> serve(const pb::ListKeys& request) {
    return through_view(request, &ChainView::list);
  }
  Result<Packet> serve(const pb::ListVersions& request) {
    return through_view(request, &ChainView::versions);
  }
  Result<Packet> serve(const pb::WatchBucket& request) { return pass_on(request); }
  Result<Packet> serve(const pb::SettleBucket& request) { return pass_on(request); }
  Result<Packet> serve(const pb::SyncSite& request) { return reply_with(site_.call(request)); }

  Result<Packet> serve(const pb::Settle& request) {
    FOG_TRY(check_shown(request.cid()));
    return reply_with(site_.call(request));
  }

  Result<Packet> serve(const pb::SecureObjects& request) {
    for (const std::string& object : request.objects()) {
      FOG_TRY(check_shown(object));
    }
    return pass_on(request);
  }

  Result<Packet> serve(const pb::DescribeObject& request) {
    FOG_TRY(check_shown(request.object()));
    return pass_on(request);
  }

  Result<Packet> serve(const pb::GetStatus& /*request*/) const {
    pb::GetStatus::Reply reply;
    reply.set_site(gate_.site_);
    return Packet::reply(reply);
  }

  Result<Packet> serve(pb::ListBuckets request) {
    pb::ListBuckets::Reply reply;
    for (bool more = true; more;) {
      FOG_ASSIGN(const auto page, site_.call(request));
      for (const pb::BucketSummary& bucket : page.buckets()) {
        if (bucket.name() == gate_.bucket_) {
          *reply.add_buckets() = bucket;
        }
        request.set_start_after(bucket.name());
      }
      more = page.more();
    }
    return Packet::reply(reply);
  }

  Result<Packet> serve(const pb::Get& request) {
    {
      const std::scoped_lock lock(gate_.mutex_);
      FOG_TRY(gate_.view_.note_content_read(request.cid()));
    }
    FOG_TRY(site_.begin(request));
    for (;;) {
      FOG_ASSIGN(Packet packet, site_.receive());
      if (packet.is_reply()) {
        return packet;
      }
      FOG_TRY(write(packet));
    }
  }

  Result<Packet> serve(const pb::CommitKeys& request) {
    is_open_ = !request.with_content();
    FOG_TRY(check_bucket(request.bucket()));
    if (request.with_content()) {
      FOG_TRY(pass_content(request));
      is_open_ = true;
    }
    const std::scoped_lock lock(gate_.mutex_);
    if (const Status allowed = gate_.view_.check(request); !allowed) {
      site_.hang_up();
      return allowed.error();
    }
    FOG_TRY(request.with_content() ? site_.send(pb::EndOfContent()) : site_.begin(request));
    const Result<pb::CommitKeys::Reply> reply = site_.reply<pb::CommitKeys>();
    gate_.view_.note_commit(request, reply);
    return reply_with(reply);
  }

  // Forwards everything but the EndOfContent, without which the site commits nothing.
  Status pass_content(const pb::CommitKeys& request) {
    FOG_TRY(site_.begin(request, SiteChannel::More::yes));
    for (;;) {
      FOG_ASSIGN(const Packet packet, read());
      if (packet.is<pb::EndOfContent>()) {
        return ok();
      }
      FOG_TRY(pass_piece(packet));
    }
  }

  Status pass_piece(const Packet& packet) {
    if (packet.is<pb::Content>()) {
      return site_.send_content(packet.payload.view());
    }
    if (packet.is<pb::Zeros>()) {
      FOG_ASSIGN(const pb::Zeros zeros, packet.parse<pb::Zeros>());
      return site_.send(zeros);
    }
    if (packet.is<pb::ContentRange>()) {
      FOG_ASSIGN(const pb::ContentRange range, packet.parse<pb::ContentRange>());
      FOG_TRY(check_shown(range.source().cid()));
      return site_.send(range);
    }
    return bad_input("a request in the middle of an object");
  }

  Result<Packet> read() {
    for (;;) {
      const std::span<char> space = decoder_.space();
      const ssize_t count =
          TEMP_FAILURE_RETRY(::recv(socket_.get(), space.data(), space.size(), 0));
      if (count <= 0) {
        return unavailable("the operator has hung up");
      }
      FOG_ASSIGN(std::optional<Packet> packet, decoder_.filled(count));
      if (packet) {
        return std::move(*packet);
      }
    }
  }

  Status write(const Packet& packet) {
    if (const Status fits = packet.check_size(); !fits) {
      return write(Packet::failure(fits.error()));
    }
    append_frame_head(head_, &packet.envelope, packet.payload.size());
    FOG_TRY(write_fully(socket_.get(), std::exchange(head_, {})));
    return write_fully(socket_.get(), packet.payload.view());
  }

  Gate& gate_;
  Fd socket_;
  SiteChannel site_;
  FrameDecoder decoder_;
  std::string head_ = greeting();
  bool is_open_ = true;
};

Gate::Gate(const pb::SuperviseOperator& job, std::function<void()> on_loss)
    : site_directory_(job.site_directory()),
      site_(job.site()),
      bucket_(job.step().bucket()),
      view_(job.step(), std::move(on_loss)) {}

bool Gate::accept(Fd socket) {
  if (visits_ >= kMaxVisits) {
    return false;
  }
  ++visits_;
  try {
    std::thread([gate = shared_from_this(), connection = std::move(socket)]() mutable {
      Visit(*gate, std::move(connection)).run();
      --gate->visits_;
    }).detach();
  } catch (const std::system_error&) {
    --visits_;
    return false;
  }
  return true;
}

void Gate::conclude(pb::StepOutcome& outcome) {
  const std::scoped_lock lock(mutex_);
  view_.conclude(outcome);
}

}  // namespace fog
