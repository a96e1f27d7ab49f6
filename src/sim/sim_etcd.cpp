#include "fog/sim/sim_etcd.hpp"

#include <functional>
#include <utility>

namespace fog {
namespace {

constexpr Duration kEtcdTimeout = 3s;
constexpr std::uint64_t kEtcdPage = 4;

}  // namespace

class SimEtcd::Connection final : public buckets::SharedLog {
 public:
  Connection(SimEtcd& etcd, Runtime& runtime, SiteId site)
      : etcd_(etcd), runtime_(runtime), site_(site) {}

  Task<Status> create(pb::Arbiter arbiter) override {
    etcd_.logs.try_emplace(arbiter.id());
    co_return status_of(co_await read(arbiter, 0));
  }

  Task<Result<Tail>> read(pb::Arbiter arbiter, std::uint64_t after) override {
    return call(arbiter.id(), after, [](Log& /*log*/) {});
  }

  Task<Result<Tail>> append(pb::Arbiter arbiter, pb::LogEntry entry) override {
    const std::uint64_t after = entry.stamp().id().sequence() - 1;
    return call(arbiter.id(), after, [after, entry](Log& log) {
      if (log.last == after) {
        log.entries[++log.last] = entry;
      }
    });
  }

  Task<Status> trim(pb::Arbiter arbiter, std::uint64_t up_to) override {
    const Change erase = [up_to](Log& log) {
      log.entries.erase(log.entries.begin(), log.entries.upper_bound(up_to));
    };
    co_return status_of(co_await call(arbiter.id(), up_to, erase));
  }

 private:
  using Change = std::function<void(Log&)>;

  Task<Result<Tail>> call(std::uint64_t id, std::uint64_t after, Change change) {
    const bool is_cut_off = etcd_.cut_off.contains(site_);
    if (is_cut_off || static_cast<double>(runtime_.random() % 1000) < 1000 * etcd_.timeouts) {
      if (!is_cut_off) {
        change_later(id, std::move(change));
      }
      co_await runtime_.sleep(kEtcdTimeout);
      co_return unavailable("etcd does not answer");
    }
    const Duration one_way = etcd_.latency.try_emplace(site_, 1ms).first->second;
    co_await runtime_.sleep(one_way);
    const auto log = etcd_.logs.find(id);
    if (log == etcd_.logs.end()) {
      co_return failed("this etcd does not have the bucket's log");
    }
    change(log->second);
    Tail tail{.last = log->second.last};
    const auto& entries = log->second.entries;
    for (auto next = entries.upper_bound(after); next != entries.upper_bound(after + kEtcdPage);
         ++next) {
      tail.entries.push_back(next->second);
    }
    co_await runtime_.sleep(one_way);
    co_return tail;
  }

  // The change takes effect later, even if the site has stopped by then.
  void change_later(std::uint64_t id, Change change) {
    World& world = etcd_.world_;
    const Duration delay = world.up_to(runtime_.random() % 2 == 0 ? 2ms : 4 * kEtcdTimeout);
    world.at(world.now() + delay, [&logs = etcd_.logs, id, late = std::move(change)] {
      if (const auto log = logs.find(id); log != logs.end()) {
        late(log->second);
      }
    });
  }

  SimEtcd& etcd_;
  Runtime& runtime_;
  SiteId site_;
};

std::unique_ptr<buckets::SharedLog> SimEtcd::connect(Runtime& runtime, SiteId site) {
  return std::make_unique<Connection>(*this, runtime, site);
}

}  // namespace fog
