#include "fog/buckets/bucket_settings.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <tuple>
#include <utility>

namespace fog::buckets {
namespace {

using Record = pb::BucketRecord;
using ChangeClocks = std::map<std::string, std::uint64_t>;
using Safety = std::tuple<std::uint64_t, std::int64_t, std::string>;

std::uint32_t copies_of(const pb::Policy& policy) {
  if (policy.has_copies()) {
    return policy.copies();
  }
  return policy.data() > 0 ? 0 : 2;
}

// How many sites must fail before an object is lost.
std::uint32_t margin_of_policy(const pb::Policy& policy) {
  return copies_of(policy) + (policy.data() > 0 ? policy.parity() + 1 : 0);
}

struct Setting {
  void (*copy)(const Record& from, Record& to);
  Safety (*safety)(const Record& record);  // Higher is safer. Unequal values never tie.
};

// The order is that of BucketRecord's `changes`, which is stored, so it must not change.
constexpr std::array kBucketSettings{
    Setting{[](const Record& from, Record& to) {
              to.mutable_policy()->clear_copies();
              if (from.policy().has_copies()) {
                to.mutable_policy()->set_copies(from.policy().copies());
              }
            },
            [](const Record& record) {
              return Safety(copies_of(record.policy()), record.policy().has_copies(), "");
            }},
    Setting{[](const Record& from, Record& to) {
              to.mutable_policy()->set_data(from.policy().data());
              to.mutable_policy()->set_parity(from.policy().parity());
            },
            [](const Record& record) {
              return Safety(record.policy().parity(), -std::int64_t{record.policy().data()}, "");
            }},
    Setting{[](const Record& from, Record& to) {
              to.mutable_policy()->set_placement(from.policy().placement());
            },
            [](const Record& record) { return Safety(0, 0, record.policy().placement()); }},
    Setting{[](const Record& from, Record& to) { to.set_kept_versions(from.kept_versions()); },
            [](const Record& record) { return Safety(record.kept_versions(), 0, ""); }},
    Setting{
        [](const Record& from, Record& to) { to.set_kept_for_seconds(from.kept_for_seconds()); },
        [](const Record& record) { return Safety(record.kept_for_seconds(), 0, ""); }},
};
constexpr int kSettingCount = kBucketSettings.size();

std::string value_of(const Record& record, int setting) {
  Record alone;
  kBucketSettings.at(setting).copy(record, alone);
  return alone.SerializeAsString();
}

ChangeClocks clocks_of(const Record& record, int setting) {
  ChangeClocks clocks;
  if (setting < record.changes_size()) {
    const pb::SettingChanges& changes = record.changes(setting);
    for (int index = 0; index < std::min(changes.sites_size(), changes.clocks_size()); ++index) {
      clocks[changes.sites(index)] = changes.clocks(index);
    }
  }
  return clocks;
}

void set_clocks(Record& record, int setting, const ChangeClocks& clocks) {
  while (record.changes_size() <= setting) {
    record.add_changes();
  }
  pb::SettingChanges changes;
  for (const auto& [site, clock] : clocks) {
    changes.add_sites(site);
    changes.add_clocks(clock);
  }
  changes.set_value(value_of(record, setting));
  *record.mutable_changes(setting) = std::move(changes);
}

bool has_replaced(const ChangeClocks& later, const ChangeClocks& earlier) {
  return later != earlier && std::ranges::all_of(earlier, [&](const auto& change) {
           const auto seen = later.find(change.first);
           return seen != later.end() && seen->second >= change.second;
         });
}

const Record& winner_of(const std::vector<Record>& records, int setting) {
  return *std::ranges::max_element(records, {}, [&](const Record& record) {
    const bool is_replaced = std::ranges::any_of(records, [&](const Record& other) {
      return has_replaced(clocks_of(other, setting), clocks_of(record, setting));
    });
    return std::pair(!is_replaced, kBucketSettings.at(setting).safety(record));
  });
}

}  // namespace

void note_changes(Record& record, const std::string& site, std::uint64_t clock) {
  for (int setting = 0; setting < kSettingCount; ++setting) {
    if (setting >= record.changes_size() ||
        record.changes(setting).value() != value_of(record, setting)) {
      ChangeClocks clocks = clocks_of(record, setting);
      clocks[site] = std::max(clock, clocks[site] + 1);
      set_clocks(record, setting, clocks);
    }
  }
}

void merge_settings(const std::vector<Record>& records, Record& merged) {
  for (int setting = 0; setting < kSettingCount; ++setting) {
    kBucketSettings.at(setting).copy(winner_of(records, setting), merged);
  }
  // One site may have traded copies for shards, and another shards for copies. Add copies if the
  // merged policy is weaker than both.
  std::uint32_t least = std::numeric_limits<std::uint32_t>::max();
  for (const Record& record : records) {
    least = std::min(least, margin_of_policy(record.policy()));
  }
  if (const std::uint32_t margin = margin_of_policy(merged.policy()); margin < least) {
    merged.mutable_policy()->set_copies(copies_of(merged.policy()) + least - margin);
  }
}

void keep_as_much_as(const Record& other, Record& merged) {
  merged.set_kept_versions(std::max(merged.kept_versions(), other.kept_versions()));
  merged.set_kept_for_seconds(std::max(merged.kept_for_seconds(), other.kept_for_seconds()));
  const pb::Policy& policy = other.policy();
  const std::uint32_t pieces = copies_of(policy) + policy.data() + policy.parity();
  if (margin_of_policy(policy) > margin_of_policy(merged.policy()) &&
      (merged.sites().empty() || std::cmp_less_equal(pieces, merged.sites_size()))) {
    *merged.mutable_policy() = policy;
  }
}

void unite_changes(const std::vector<Record>& records, Record& merged) {
  for (int setting = 0; setting < kSettingCount; ++setting) {
    ChangeClocks all;
    for (const Record& record : records) {
      for (const auto& [site, clock] : clocks_of(record, setting)) {
        all[site] = std::max(all[site], clock);
      }
    }
    set_clocks(merged, setting, all);
  }
}

}  // namespace fog::buckets
