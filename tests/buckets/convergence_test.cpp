// Random writes under random faults, checked against a model of who had seen what.

#include <algorithm>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "sim_bucket.hpp"

namespace fog {
namespace {

constexpr SiteId kSites = 6;
constexpr int kSteps = 200;

// A version with content, and what the writes after it had seen of it.
struct Written {
  std::string key;
  pb::Dot id;
  SiteId site = 0;
  std::string content;  // These two are not known of one that a rename made.
  std::uint64_t edition = 0;
  bool must_last = false;  // It was synced, and its site's disk was never replaced.
  bool may_be_gone = false;
  std::vector<pb::Dot> removers;  // If one of these commits lasts, the version must be gone.
};

class Scenario {
 public:
  Scenario(std::uint64_t seed, bool disks_get_lost)
      : cluster_(simulate_random_tree(kSites, {.seed = seed, .longest_clock_error = 1h})),
        disks_get_lost_(disks_get_lost) {
    Names chosen;
    for (SiteId site = 0; site < kSites; ++site) {
      if (seed % 3 != 0 || site >= kSites - 2 || world().chance(0.5)) {
        members_.push_back(site);
        chosen.push_back(cluster_->cluster().name(site));
      }
    }
    bucket_.create(0, seed % 3 == 0 ? chosen : Names(), seed % 2 == 0 ? 1min : 100h).value();
  }

  void run() {
    for (int step = 0; step < kSteps && !testing::Test::HasFailure(); ++step) {
      if (world().chance(0.15)) {
        inject_fault();
      }
      const SiteId site = members_[world().below(members_.size())];
      if (cluster_->is_running(site) && bucket_.find(site)) {
        write(site, step);
      }
      if (world().chance(0.08)) {
        mend();
        world().run_for(world().up_to(3min));
        check_that_all_named_content_is_held();
      } else if (world().chance(0.7)) {
        world().run_for(world().up_to(world().chance(0.2) ? 15s : 40ms));
      }
    }
    mend();
    world().run_for(2h + 30min);
    check_the_end();
  }

  std::uint64_t fingerprint() { return world().fingerprint(); }

 private:
  World& world() { return cluster_->world(); }
  SiteId any_site() { return static_cast<SiteId>(world().below(kSites)); }
  std::string any_key() { return fmt::format("{}/{}", world().below(3), world().below(4)); }
  buckets::VersionVector applied(SiteId site) { return bucket_.at(site).replica().log().applied(); }

  void inject_fault() {
    const SiteId site = any_site();
    switch (world().below(disks_get_lost_ ? 8 : 5)) {
      case 0:
        return cluster_->internet().partition({site, any_site()});
      case 1:
        return cluster_->internet().block(site, any_site());
      case 2:
        return cluster_->kill(site);
      case 3:
        return cluster_->power_off(site, 0.7);
      case 4:
        cluster_->power_off(site);
        return cluster_->start(site).value();
      case 5:
        backups_[site] = cluster_->disk(site).content();
        return;
      default:
        return lose_disk(site);
    }
  }

  // The last member's disk stays, or the bucket itself might go.
  void lose_disk(SiteId site) {
    if (site != members_.back()) {
      replace_disk(*cluster_, site, world().chance(0.7) ? backups_[site] : MemoryDisk::Content());
      lost_disks_.insert(cluster_->cluster().name(site));
      for (Written& version : written_) {
        version.must_last = version.must_last && version.site != site;
      }
    }
  }

  void mend() {
    cluster_->internet().heal();
    for (SiteId site = 0; site < kSites; ++site) {
      if (!cluster_->is_running(site)) {
        cluster_->start(site).value();
      }
    }
  }

  void write(SiteId site, int step) {
    const std::string key = any_key();
    const Result<pb::ShownVersion> seen = bucket_.stat(site, key);
    const std::uint64_t choice = world().below(10);
    if (choice < 5) {
      write_on_basis(site, change_of(key), seen, fmt::format("content {}", step));
    } else if (choice < 7 && seen) {
      write_on_basis(site, change_of(key, pb::KeyChange::REMOVE), seen, "");
    } else if (choice == 7 && seen) {
      const buckets::VersionVector before = applied(site);
      if (bucket_.commit(site, {change_of(key, pb::KeyChange::PURGE)}, false)) {
        note_blind_removal(site, key, before);
      }
    } else if (seen) {
      rename(site, key, any_key());
    }
  }

  void write_on_basis(SiteId site, pb::KeyChange change, const Result<pb::ShownVersion>& seen,
                      const std::string& content) {
    auto& basis = *change.mutable_based_on()->mutable_editions();
    if (seen) {
      basis = seen->basis();
    }
    const bool synced = world().chance(0.5);
    const Result<pb::Version> made = bucket_.write(site, change, content, synced);
    if (!made || !made->has_stamp()) {
      EXPECT_TRUE(made || made.error().code() == Code::unavailable);
      return;
    }
    for (Written& version : written_) {
      const bool in_basis = std::ranges::count(basis, version.edition) > 0;
      if (version.key == change.key() && (in_basis || version.edition == 0) &&
          applied(site).covers(version.id)) {
        version.may_be_gone = true;
        if (in_basis) {
          version.removers.push_back(made->stamp().id());
        }
      }
    }
    if (!made->deleted()) {
      written_.push_back(
          {change.key(), made->stamp().id(), site, content, made->edition(), synced});
    }
  }

  void rename(SiteId site, const std::string& from, const std::string& to) {
    pb::RenameKeys request = SimBucket::renaming(from, to);
    request.clear_mode();
    const buckets::VersionVector before = applied(site);
    if (from != to && bucket_.rename(site, request)) {
      note_blind_removal(site, from, before);
      const pb::Dot id = note_blind_removal(site, to, before);
      // The keeper may have committed too, and then it is not known which commit was the rename.
      written_.push_back({.key = to,
                          .id = id,
                          .site = site,
                          .may_be_gone = id.sequence() != before[id.writer()] + 1});
    }
  }

  // It takes all that the site had before, and perhaps what came while it waited for its turn.
  pb::Dot note_blind_removal(SiteId site, const std::string& key,
                             const buckets::VersionVector& before) {
    const buckets::VersionVector after = applied(site);
    const buckets::WriterId writer = bucket_.at(site).replica().writer();
    pb::Dot id = buckets::make_dot(writer, after[writer]);
    for (Written& version : written_) {
      if (version.key == key && after.covers(version.id)) {
        version.may_be_gone = true;
        if (before.covers(version.id) && !before.covers(id)) {
          version.removers.push_back(id);
        }
      }
    }
    return id;
  }

  std::vector<pb::Version> versions_with_content(SiteId site) {
    pb::ListKeys request;
    request.set_select(pb::ListKeys::VERSIONS);
    std::vector<pb::Version> all;
    for (const auto& entry : bucket_.list(site, request)) {
      for (const pb::ShownVersion& shown : entry.versions()) {
        if (!shown.version().deleted()) {
          all.push_back(shown.version());
        }
      }
    }
    return all;
  }

  void check_that_all_named_content_is_held() {
    if (disks_get_lost_) {
      return;
    }
    world().run_for(100ms);
    for (const SiteId site : members_) {
      for (const pb::Version& version : versions_with_content(site)) {
        EXPECT_TRUE(holds(*cluster_, cluster_->id(version.content().holder()), version))
            << id_of(version) << " at " << site;
      }
    }
  }

  // Nothing is held for content that went with a disk.
  bool has_lost(SiteId site, const pb::Version& version) {
    const Cid object = Cid::from_binary(version.content().cid()).value();
    return lost_disks_.contains(cluster_->cluster().name(site)) &&
           !cluster_->run(site, cluster_->site(site).objects().catalog().contains(object)).value();
  }

  void check_the_end() {
    const SiteId witness = members_.back();
    const std::vector<pb::Version> kept = versions_with_content(witness);
    for (const SiteId site : members_) {
      SCOPED_TRACE(fmt::format("at site {}", site));
      ASSERT_EQ(bucket_.dump(site), bucket_.dump(witness));
      EXPECT_EQ(bucket_.keys(site), bucket_.keys(witness));
      EXPECT_EQ(bucket_.conflicts(site), bucket_.conflicts(witness));
      EXPECT_EQ(cluster_->site(site).counters()["keys"], bucket_.keys(site).size());
      EXPECT_EQ(count_rows(*cluster_, site, Table::log), 0U);
      EXPECT_EQ(cluster_->site(site).counters()["commits_unconfirmed"], 0U);
      std::set<std::string> to_hold;
      for (const pb::Version& version : kept) {
        if (version.content().holder() == cluster_->cluster().name(site) &&
            !has_lost(site, version)) {
          to_hold.insert(version.content().cid());
        }
      }
      EXPECT_EQ(count_rows(*cluster_, site, Table::holds), to_hold.size());
    }
    const buckets::VersionVector lasted = applied(witness);
    for (const Written& version : written_) {
      check(version, witness, lasted);
    }
  }

  void check(const Written& version, SiteId site, const buckets::VersionVector& lasted) {
    SCOPED_TRACE(fmt::format("{} = '{}'", version.key, version.content));
    EXPECT_TRUE(lasted.covers(version.id) || !version.must_last) << "a synced write is lost";
    const std::vector<pb::ShownVersion> kept = bucket_.versions(site, version.key);
    const auto head = std::ranges::find_if(kept, [&](const pb::ShownVersion& shown) {
      return buckets::same(shown.version().stamp().id(), version.id) && !shown.version().replaced();
    });
    if (head == kept.end()) {
      EXPECT_TRUE(version.may_be_gone || !lasted.covers(version.id))
          << "a concurrent write is lost";
      return;
    }
    for (const pb::Dot& remover : version.removers) {
      EXPECT_FALSE(lasted.covers(remover)) << "it came back";
    }
    if (!version.content.empty() && !lost_disks_.contains(head->version().content().holder())) {
      EXPECT_TRUE(reads_as(bucket_.read(site, head->version()), version.content));
    }
  }

  std::unique_ptr<SimCluster> cluster_;
  SimBucket bucket_{*cluster_};
  bool disks_get_lost_;
  std::vector<SiteId> members_;
  std::map<SiteId, MemoryDisk::Content> backups_;
  std::set<std::string> lost_disks_;
  std::vector<Written> written_;
};

void run_seeds(bool disks_get_lost) {
  for (const std::uint64_t seed : seeds(12)) {
    SCOPED_TRACE(fmt::format("FOG_SEEDS={}", seed));
    Scenario(seed, disks_get_lost).run();
    if (testing::Test::HasFailure()) {
      return;
    }
  }
}

TEST(Convergence, UnderPartitionsPowerLossesAndSkewedClocks) {
  run_seeds(false);
}

TEST(Convergence, WithWipedAndRestoredSitesToo) {
  run_seeds(true);
}

TEST(Convergence, ASeedReplaysExactly) {
  Scenario first(7, true);
  Scenario second(7, true);
  first.run();
  second.run();
  EXPECT_EQ(first.fingerprint(), second.fingerprint());
}

}  // namespace
}  // namespace fog
