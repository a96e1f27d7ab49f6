#include <map>
#include <set>

#include "fog/clusters/eight_sites.hpp"

namespace fog {
namespace {

constexpr SiteId kOrigin = 0;
constexpr SiteId kSmall = 1;

// Objects of every shape, many of which share a leaf.
std::string pooled_content(std::uint64_t number) {
  const std::string tail = noise(std::array{500UL, 40'000UL, 300'000UL}[number % 3], number + 1);
  return number % 4 == 0 ? noise(kMiB, 100 + number % 8) + tail : tail;
}

// One site with a small quota, at which writes, reads, pins and releases overlap, and which
// crashes. Each object has at most one change under way, so the model knows what must be there.
class Churn {
 public:
  static constexpr std::uint64_t kObjects = 16;

  explicit Churn(std::uint64_t seed) : sim_(simulate_random_tree(2, {.seed = seed})) {
    for (std::uint64_t number = 0; number < kObjects; ++number) {
      contents_.emplace_back(pooled_content(number));
      objects_.push_back(sim_->put(kOrigin, std::string(contents_.back().view())).value());
    }
    sim_->settings(kSmall).storage.quota = 3 * kMiB;
    crash();
  }

  void step() {
    World& world = sim_->world();
    const std::uint64_t number = world.below(kObjects);
    if (world.chance(0.04)) {
      crash();
    } else if (world.chance(0.5)) {
      sim_->spawn(kSmall, read(number, world.chance(0.3)));
    } else if (busy_.insert(number).second) {
      sim_->spawn(kSmall, change(number, world.below(4)));
    }
    world.run_for(world.up_to(world.chance(0.1) ? 600ms : 10ms));
  }

  void expect_held_objects_whole() {
    crash();
    sim_->kill(kOrigin);
    sim_->world().run_for(3s);
    for (const std::uint64_t number : held_) {
      EXPECT_TRUE(reads_as(sim_->get(kSmall, objects_[number]), contents_[number].view()));
    }
    const auto found = sim_->run(kSmall, store().scrubber().check(std::nullopt)).value();
    EXPECT_TRUE(found.damaged.empty() && found.copies_dropped == 0);
  }

  void expect_nothing_left_once_released() {
    for (const Cid& object : objects_) {
      store().catalog().release(object, kPinned);
    }
    sim_->run(kSmall, sim_->site(kSmall).context().journal.sync()).value();
    sim_->world().run_for(3s);
    const Counters figures = sim_->site(kSmall).counters();
    for (const char* name : {"stored_bytes", "objects", "object_bytes", "cached_bytes"}) {
      EXPECT_EQ(figures.at(name), 0) << name;
    }
    MemoryDisk& disk = sim_->disk(kSmall);
    EXPECT_EQ(disk.pack_bytes(), 0);
    EXPECT_LE(disk.content().packs.size(), 1);
    for (const Table table : {Table::blocks, Table::cache_order, Table::block_refs, Table::extents,
                              Table::drop_candidates, Table::loose_owners, Table::objects}) {
      const auto& rows = disk.content().rows;
      EXPECT_TRUE(rows.lower_bound(row_key(table, "")) ==
                  rows.lower_bound(row_key(table, std::string(9, '\xff'))))
          << static_cast<char>(table);
    }
  }

  std::uint64_t evictions() const { return evictions_; }

 private:
  ObjectStore& store() { return sim_->site(kSmall).objects(); }

  void crash() {
    evictions_ += sim_->site(kSmall).counters().at("evictions");
    sim_->power_off(kSmall, std::array{0.0, 0.5, 1.0}[sim_->world().below(3)]);
    sim_->start(kSmall).value();
    busy_.clear();
  }

  Task<bool> read(std::uint64_t number, bool partly) {
    const ByteRange range = partly ? ByteRange{100, 200} : ByteRange();
    const Result<std::string> content = co_await store().get(objects_[number], range);
    EXPECT_TRUE(reads_as(content, contents_[number].view().substr(range.offset, range.length)));
    EXPECT_LE(sim_->site(kSmall).counters().at("stored_bytes"), 3 * kMiB);
    co_return true;
  }

  Task<bool> change(std::uint64_t number, std::uint64_t kind) {
    const Cid object = objects_[number];
    Status done;
    if (kind == 0) {
      done = status_of(co_await store().put(contents_[number]));
    } else if (kind == 1) {
      done = co_await store().keep(object, kPinned, kOrigin);
    } else if (held_.erase(number); kind == 2) {
      store().catalog().release(object, kPinned);
    } else {
      done = status_of(co_await store().catalog().release_to_cache(object, kPinned));
    }
    if (!done) {
      EXPECT_TRUE(fails_with(done, Code::no_space));
    } else if (kind < 2) {
      held_.insert(number);
    }
    busy_.erase(number);
    co_return true;
  }

  std::unique_ptr<SimCluster> sim_;
  std::vector<Bytes> contents_;
  std::vector<Cid> objects_;
  std::set<std::uint64_t> held_;
  std::set<std::uint64_t> busy_;
  std::uint64_t evictions_ = 0;
};

TEST(SpaceUnderChurn, LosesNothingHeldAndLeaksNothing) {
  std::uint64_t evictions = 0;
  for (const std::uint64_t seed : seeds(30)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Churn churn(seed);
    for (int step = 0; step < 150; ++step) {
      churn.step();
    }
    churn.expect_held_objects_whole();
    churn.expect_nothing_left_once_released();
    evictions += churn.evictions();
  }
  EXPECT_GT(evictions, 0);
}

}  // namespace
}  // namespace fog
