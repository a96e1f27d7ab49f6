#include "checks.hpp"

#include <algorithm>
#include <vector>

#include <gmock/gmock.h>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/clusters/kept_bucket.hpp"
#include "fog/clusters/records.hpp"
#include "fog/clusters/simulated.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog::faults {
namespace {

using Listing = std::map<std::string, std::vector<pb::ShownVersion>>;

// A site takes no change of the cluster that it cannot store.
bool is_unaware(Model& model, SiteId site, SiteId other) {
  return model.full_disks.contains(site) &&
         !model.sim->site(site).context().cluster.contains(other);
}

std::optional<SiteId> reachable_holder(Model& model, SiteId reader, const Object& object) {
  for (const SiteId site : model.sim->cluster().sites()) {
    if (model.sim->internet().connects(reader, site) && model.has_sound_copy(site, object) &&
        !is_unaware(model, site, reader) && !is_unaware(model, reader, site)) {
      return site;
    }
  }
  return std::nullopt;
}

Listing listing_at(Model& model, SiteId site) {
  Listing listing;
  const Result<buckets::Bucket*> bucket = model.sim->site(site).buckets().find(kBucket);
  EXPECT_TRUE(succeeded(bucket)) << model.name(site);
  if (bucket) {
    pb::ListKeys request;
    request.set_select(pb::ListKeys::VERSIONS);
    request.set_limit(1000);
    const pb::ListKeys::Reply page = model.sim->run(site, (*bucket)->list(request)).value();
    for (const auto& entry : page.entries()) {
      listing[entry.key()].assign(entry.versions().begin(), entry.versions().end());
    }
  }
  return listing;
}

std::map<std::string, std::string> summary_of(const Listing& listing) {
  std::map<std::string, std::string> summary;
  for (const auto& [key, versions] : listing) {
    for (const pb::ShownVersion& shown : versions) {
      const pb::Dot& id = shown.version().stamp().id();
      summary[key] += fmt::format("{:x}.{}:{} ", id.writer(), id.sequence(), int{shown.standing()});
    }
  }
  return summary;
}

testing::AssertionResult is_readable(Model& model, const Object& object) {
  const SiteId reader = model.any_site();
  model.note("last read", object.cid.text() + " at " + model.name(reader));
  return reads_as(model.sim->get(reader, object.cid), object.content.view());
}

testing::AssertionResult records_are_true(Model& model, const Object& object) {
  const Cluster& cluster = model.sim->cluster();
  std::set<SiteId> holders;
  std::string facts;
  for (const SiteId site : cluster.sites()) {
    if (model.has_sound_copy(site, object)) {
      holders.insert(site);
    }
    facts += fmt::format("; {} under {}{}", model.name(site),
                         model.name(cluster.parent(site).value_or(site)),
                         holders.contains(site) ? " holds it" : "");
  }
  return records_match(*model.sim, object.cid, holders) << facts;
}

// The value is one that some site has set, or the first if no change is sure to have lasted.
void check_setting(Model& model, const std::vector<SettingChange>& changes,
                   const std::string& first, const std::string& value) {
  const auto has_lasted = [&](const SettingChange& change) {
    return change.site != kNewcomer && !model.lost_disks.contains(change.site) &&
           (!model.leavers.contains(change.site) || model.lost_disks.empty());
  };
  EXPECT_TRUE(std::ranges::count(changes, value, &SettingChange::value) > 0 ||
              (value == first && std::ranges::none_of(changes, has_lasted)))
      << "a change of a setting is lost: it is '" << value << "'";
}

std::map<std::string, pb::BucketRecord> records_at(Model& model, SiteId site) {
  std::map<std::string, pb::BucketRecord> records;
  const pb::ListBuckets::Reply listed = model.sim->site(site).buckets().list({});
  for (const pb::BucketSummary& bucket : listed.buckets()) {
    records[bucket.name()] = bucket.record();
  }
  return records;
}

void check_key(Model& model, const Key& key, const Listing& listing) {
  SCOPED_TRACE("key " + key.name);
  const auto entry = listing.find(key.name);
  const bool exists = entry != listing.end() && !entry->second.front().version().deleted();
  EXPECT_FALSE(!exists && key.must == Key::Must::exist) << "an acknowledged name is lost";
  EXPECT_FALSE(exists && key.must == Key::Must::be_gone && !key.may_return)
      << "a deleted name has come back";
  const auto has_content = [&](const pb::ShownVersion& shown) {
    return shown.version().content().cid() == key.object->cid.binary();
  };
  if (key.must == Key::Must::be_gone && key.keeps_old_version) {
    model.note("kept version");
    ASSERT_TRUE(entry != listing.end() && std::ranges::any_of(entry->second, has_content))
        << "a version has expired early";
  } else if (exists) {
    EXPECT_TRUE(has_content(entry->second.front()));
  } else {
    return;
  }
  // Acknowledged or not, a name may not outlive its content.
  if (model.must_be_readable(key)) {
    EXPECT_TRUE(is_readable(model, *key.object)) << "a name's content is lost";
  }
}

}  // namespace

void check_the_promise(Model& model) {
  // Each only once, because a copy that a read leaves may take a moment to be findable.
  std::set<Cid> probed;
  for (int count = 0; count < 16 && !testing::Test::HasFailure(); ++count) {
    const SiteId reader = model.any_site();
    const Object& object = model.any_object();
    if (!model.sim->is_running(reader) || !probed.insert(object.cid).second) {
      continue;
    }
    const std::optional<SiteId> holder = reachable_holder(model, reader, object);
    model.note("probe", object.cid.text() + " at " + model.name(reader));
    Trace trace;
    const Result<std::string> read = model.sim->get(reader, object.cid, {}, &trace);
    if (read || (holder && model.has_sound_copy(*holder, object))) {
      model.note("promise kept");
      EXPECT_TRUE(reads_as(read, object.content.view()))
          << "the promise is broken: " << model.name(reader) << " reaches "
          << model.name(holder.value_or(reader)) << ", and asked "
          << testing::PrintToString(asked(trace));
    }
  }
}

void check_nothing_is_lost(Model& model) {
  for (const Object& object : model.objects) {
    if (object.inherited && object.damaged_at.empty()) {
      EXPECT_TRUE(is_readable(model, object)) << "a pin went with its site: " << object.cid.text();
    }
    for (const SiteId keeper : object.keepers) {
      if (object.damaged_at.contains(keeper)) {
        continue;
      }
      Trace trace;
      EXPECT_TRUE(reads_as(model.sim->get(keeper, object.cid, {}, &trace), object.content.view()) &&
                  trace.asked.empty())
          << "an acknowledged write is lost: " << object.cid.text() << " at " << model.name(keeper);
    }
  }
  const Listing listing = listing_at(model, model.any_site());
  for (const Key& key : model.keys) {
    check_key(model, key, listing);
  }
}

void check_trimming(Model& model) {
  std::vector<const Object*> at_risk;
  for (const Key& key : model.keys) {
    const std::vector<SiteId> holders = model.sound_holders(*key.object);
    if (key.must != Key::Must::exist || holders.size() < 2) {
      continue;
    }
    const SiteId spared = holders[model.world().below(holders.size())];
    for (const SiteId holder : holders) {
      if (holder != spared) {
        model.sim->disk(holder).damage(key.object->content.view().substr(0, 32));
      }
    }
    model.note("one sound copy", key.object->cid.text() + " at " + model.name(spared));
    at_risk.push_back(key.object);
  }
  ASSERT_TRUE(succeeded(KeptBucket(*model.sim, kBucket).change(model.any_site(), policy_of(1))));
  model.world().run_for(30s);
  for (const Object* object : at_risk) {
    EXPECT_TRUE(is_readable(model, *object)) << "the last sound copy was trimmed";
  }
}

void check_settings(Model& model) {
  const std::vector<SiteId>& sites = model.sim->cluster().sites();
  std::map<std::string, pb::BucketRecord> records = records_at(model, sites.front());
  for (const SiteId site : sites) {
    for (const auto& [name, record] : records_at(model, site)) {
      EXPECT_EQ(record.SerializeAsString(), records[name].SerializeAsString())
          << "the settings of " << name << " differ at " << model.name(site);
    }
  }
  const pb::BucketRecord& bucket = records[kBucket];
  EXPECT_EQ(bucket.kept_versions(), model.established.kept_versions()) << "retention is weakened";
  EXPECT_EQ(bucket.kept_for_seconds(), model.established.kept_for_seconds());
  EXPECT_EQ(bucket.policy().parity(), model.policy.parity()) << "the erasure code is changed";
  check_setting(model, model.placement_changes, "", bucket.policy().placement());
  check_setting(model, model.copies_changes, std::to_string(model.policy.copies()),
                std::to_string(bucket.policy().copies()));
  EXPECT_THAT(records[kPrivateBucket].sites(), testing::ElementsAre("s0", "s1"))
      << "a bucket is open to other sites";
}

void check_convergence(Model& model) {
  const std::vector<SiteId>& sites = model.sim->cluster().sites();
  const auto expected = summary_of(listing_at(model, sites.front()));
  for (const SiteId site : sites) {
    EXPECT_EQ(summary_of(listing_at(model, site)), expected)
        << "the names differ at " << model.name(site);
  }
  for (const Object& object : model.objects) {
    // A holder that has served wrong bytes may or may not still be named.
    if (!object.damaged_at.empty()) {
      continue;
    }
    // A repair that was put off may make or drop a copy just now.
    const bool is_true =
        records_are_true(model, object) || (model.sim->settle() && records_are_true(model, object));
    EXPECT_TRUE(is_true) << "the records are wrong for " << object.cid.text() << ": "
                         << records_are_true(model, object).message();
  }
}

}  // namespace fog::faults
