#include "fog/sim/sim_stream.hpp"

#include <algorithm>
#include <deque>
#include <string>
#include <utility>

namespace fog {
namespace {

constexpr std::size_t kWindow = 8 << 20;
constexpr std::size_t kSendBuffer = 16 << 10;
constexpr Duration kRetransmission = 200ms;

class SimStream;

// What lies between the two ends. A segment is one write, and an empty one ends the stream.
struct Circuit : std::enable_shared_from_this<Circuit> {
  // One end, and all that is on its way from it to the other.
  struct Side {
    SiteId site = 0;
    SimStream* stream = nullptr;  // Null once closed.
    std::deque<std::string> unsent;
    bool stalled = false;
    Instant departure;
    Instant arrival;
    std::deque<std::string> arrived;
    std::size_t unread = 0;
  };

  explicit Circuit(Internet& wires) : internet(wires) {}

  void send(std::size_t from, std::string segment) {
    sides[from].unread += segment.size();
    sides[from].unsent.push_back(std::move(segment));
    if (!sides[from].stalled) {
      transmit(from);
    }
  }

  void perhaps_repeat(std::size_t from, std::string_view segment);
  void transmit(std::size_t from);
  void arrive(std::size_t from, std::string segment);

  Internet& internet;
  std::array<Side, 2> sides;
};

class SimStream final : public Stream {
 public:
  SimStream(std::shared_ptr<Circuit> circuit, std::size_t side, StreamEnd end)
      : circuit_(std::move(circuit)), side_(side), runtime_(end.runtime), changed_(end.runtime) {
    ours().site = end.site;
    ours().stream = this;
  }
  SimStream(const SimStream&) = delete;
  SimStream& operator=(const SimStream&) = delete;
  ~SimStream() override { SimStream::close(); }

  Task<Result<std::size_t>> read_some(std::span<char> buffer) override {
    while (is_open() && theirs().arrived.empty()) {
      co_await changed_.wait();
    }
    if (!is_open() || theirs().arrived.front().empty()) {
      co_return unavailable("the connection broke");
    }
    const std::size_t count = theirs().arrived.front().copy(buffer.data(), buffer.size(), offset_);
    offset_ += count;
    if (offset_ == theirs().arrived.front().size()) {
      theirs().arrived.pop_front();
      offset_ = 0;
    }
    const bool was_full = theirs().unread > kWindow;
    theirs().unread -= count;
    if (was_full && theirs().stream != nullptr) {
      theirs().stream->wake();
    }
    co_return count;
  }

  Task<Status> write(std::string_view head, std::string_view tail) override {
    const std::size_t size = head.size() + tail.size();
    if (is_open() && size > 0) {
      circuit_->send(side_, std::string(head).append(tail));
      // Past the greeting, a head without a tail is whole frames, which fit between any others.
      if (std::exchange(greeted_, true) && tail.empty()) {
        circuit_->perhaps_repeat(side_, head);
      }
    }
    while (is_open() && size > kSendBuffer && !has_ended()) {
      const bool held_up = ours().stalled || ours().unread > kWindow;
      if (!held_up && runtime_.now() >= ours().departure) {
        break;
      }
      const Instant until = held_up ? Instant::max() : ours().departure;
      co_await changed_.wait(until);
    }
    co_return is_open() && !has_ended() ? ok() : unavailable("the connection broke");
  }

  void close() override {
    if (!is_open()) {
      return;
    }
    ours().stream = nullptr;
    changed_.notify_all();
    if (circuit_->internet.is_powered(ours().site)) {
      circuit_->send(side_, "");
    } else {
      ours().unsent.clear();
    }
  }

  void wake() {
    changed_.notify_all();
    runtime_.nudge();
  }

 private:
  Circuit::Side& ours() const { return circuit_->sides[side_]; }
  Circuit::Side& theirs() const { return circuit_->sides[1 - side_]; }
  bool is_open() const { return ours().stream != nullptr; }
  bool has_ended() const { return !theirs().arrived.empty() && theirs().arrived.back().empty(); }

  std::shared_ptr<Circuit> circuit_;
  std::size_t side_;
  SimRuntime& runtime_;
  Condition changed_;
  bool greeted_ = false;
  std::size_t offset_ = 0;  // In the first segment that has arrived.
};

void Circuit::perhaps_repeat(std::size_t from, std::string_view segment) {
  World& world = internet.world();
  if (internet.duplication() > 0 && world.chance(internet.duplication())) {
    world.at(world.now() + world.up_to(world.chance(0.5) ? Duration(3s) : Duration(10ms)),
             [self = shared_from_this(), from, again = std::string(segment)] {
               if (self->sides[from].stream != nullptr) {
                 self->send(from, again);
               }
             });
  }
}

void Circuit::transmit(std::size_t from) {
  Side& side = sides[from];
  const SiteId to = sides[1 - from].site;
  const auto retry = [self = shared_from_this(), from] { self->transmit(from); };
  if (std::exchange(side.stalled, false) && side.stream != nullptr) {
    side.stream->wake();
  }
  for (; !side.unsent.empty(); side.unsent.pop_front()) {
    if (!internet.connects(side.site, to)) {
      side.stalled = true;
      internet.on_repair(retry);
      return;
    }
    const auto passage = internet.carry(side.site, to, side.unsent.front().size());
    if (!passage) {
      side.stalled = true;
      internet.world().at(internet.world().now() + kRetransmission, retry);
      return;
    }
    side.departure = passage->departure;
    side.arrival = std::max(side.arrival, passage->arrival);
    internet.world().at(side.arrival, [self = shared_from_this(), from,
                                       segment = std::move(side.unsent.front())]() mutable {
      self->arrive(from, std::move(segment));
    });
  }
}

void Circuit::arrive(std::size_t from, std::string segment) {
  const Side& receiver = sides[1 - from];
  if (receiver.stream != nullptr) {
    sides[from].arrived.push_back(std::move(segment));
    receiver.stream->wake();
  } else if (!segment.empty() && internet.is_powered(receiver.site)) {
    send(1 - from, "");  // A reset.
  }
}

}  // namespace

std::array<std::unique_ptr<Stream>, 2> open_sim_streams(Internet& internet, StreamEnd first,
                                                        StreamEnd second) {
  const auto circuit = std::make_shared<Circuit>(internet);
  return {std::make_unique<SimStream>(circuit, 0, first),
          std::make_unique<SimStream>(circuit, 1, second)};
}

}  // namespace fog
