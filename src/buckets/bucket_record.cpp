#include "fog/buckets/bucket_record.hpp"

#include <algorithm>
#include <charconv>
#include <map>
#include <ranges>
#include <set>
#include <tuple>
#include <vector>

#include <fmt/format.h>

#include "fog/buckets/bucket_settings.hpp"
#include "fog/buckets/strict/arbiter.hpp"
#include "fog/buckets/version_vector.hpp"

namespace fog::buckets {
namespace {

constexpr char kGenerationMark = '~';

using Records = std::vector<pb::BucketRecord>;

// Marks a record that Author::upkeep wrote. It is the name of a second attribute, after the record
// itself.
constexpr const char* kUpkeepMark = "upkeep";

struct Heads {
  void add(const pb::BucketRecord& record, Author author) {
    records.push_back(record);
    if (author == Author::person) {
      is_removed_by_people = is_removed_by_people.value_or(true) && record.removed();
    }
  }
  bool are_all_removed() const { return std::ranges::all_of(records, &pb::BucketRecord::removed); }
  bool is_removed() const { return is_removed_by_people.value_or(are_all_removed()); }
  bool is_established() const {
    return std::ranges::any_of(records, &pb::BucketRecord::established);
  }

  Records records;
  std::optional<bool> is_removed_by_people;
};

struct RecordHeads {
  Heads all;
  std::vector<Heads> creations;  // The creation that decides is first.
};

RecordHeads heads_of(const pb::History& history) {
  RecordHeads heads;
  std::map<std::int64_t, Heads> by_time;
  bool are_all_untracked = true;  // Written by a release that notes no changes.
  for (const pb::Version& version : history.versions()) {
    pb::BucketRecord record;
    if (!version.replaced() && !version.attributes().empty() &&
        record.ParseFromString(version.attributes(0).value())) {
      are_all_untracked = are_all_untracked && record.changes().empty();
      record.set_established(record.established() || record.changes().empty());
      note_changes(record, version.stamp().site(), version.stamp().clock());
      const Author author = version.attributes_size() > 1 ? Author::upkeep : Author::person;
      heads.all.add(record, author);
      by_time[record.created_ns()].add(record, author);
    }
  }
  // Creations that an earlier release has already united stay one.
  if (are_all_untracked) {
    heads.creations = {heads.all};
    return heads;
  }
  for (auto& [time, creation] : by_time) {
    heads.creations.push_back(std::move(creation));
  }
  std::ranges::stable_sort(heads.creations, {}, [](const Heads& creation) {
    return std::tuple(creation.is_removed(), !creation.is_established(),
                      creation.records.front().created_in_doubt());
  });
  return heads;
}

pb::BucketRecord merge_one_creation(const Records& records) {
  pb::BucketRecord merged = records.front();
  merge_settings(records, merged);
  std::set<std::string> sites;
  bool everywhere = false;
  for (const pb::BucketRecord& record : records) {
    sites.insert(record.sites().begin(), record.sites().end());
    everywhere = everywhere || record.sites().empty();
    if (is_later(record.arbiter(), merged.arbiter())) {
      *merged.mutable_arbiter() = record.arbiter();
    }
  }
  merged.clear_sites();
  if (!everywhere) {
    merged.mutable_sites()->Add(sites.begin(), sites.end());
  }
  return merged;
}

}  // namespace

std::string make_bucket_id(const std::string& name, std::uint64_t generation) {
  return fmt::format("{}{}{}", name, kGenerationMark, generation);
}

std::pair<std::string, std::uint64_t> split_bucket_id(std::string_view id) {
  const std::size_t mark = id.find(kGenerationMark);
  std::uint64_t generation = 0;
  if (mark != std::string_view::npos) {
    std::from_chars(id.data() + mark + 1, id.data() + id.size(), generation);
  }
  return {std::string(id.substr(0, mark)), generation};
}

pb::Version record_version(const pb::BucketRecord& record, Author author) {
  pb::Version version;
  version.add_attributes()->set_value(record.SerializeAsString());
  if (author == Author::upkeep) {
    version.add_attributes()->set_name(kUpkeepMark);
  }
  return version;
}

std::optional<pb::BucketRecord> merged_record(const pb::History& history) {
  const RecordHeads heads = heads_of(history);
  if (heads.all.records.empty()) {
    return std::nullopt;
  }
  const Heads& first = heads.creations.front();
  pb::BucketRecord merged = merge_one_creation(first.records);
  merged.set_established(first.is_established());
  merged.set_removed(first.is_removed());
  unite_changes(first.records, merged);
  for (const Heads& other : heads.creations | std::views::drop(1)) {
    keep_as_much_as(merge_one_creation(other.records), merged);
  }

  bool had_shards = false;
  VersionVector empty_at;
  for (const pb::BucketRecord& record : heads.all.records) {
    had_shards = had_shards || record.policy().had_shards() || record.policy().data() > 0;
    empty_at.raise(VersionVector(record.empty_at()));
  }
  merged.mutable_policy()->set_had_shards(had_shards);
  *merged.mutable_empty_at() = empty_at.message();
  return merged;
}

bool has_rival_records(const pb::History& history) {
  Heads heads = heads_of(history).all;
  if (heads.is_removed() != heads.are_all_removed()) {
    return true;
  }
  std::set<std::string> kinds;
  for (pb::BucketRecord& record : heads.records) {
    record.clear_changes();
    record.clear_established();
    record.clear_removed();
    record.clear_empty_at();
    record.mutable_policy()->clear_had_shards();
    kinds.insert(record.SerializeAsString());
  }
  return kinds.size() > 1;
}

}  // namespace fog::buckets
