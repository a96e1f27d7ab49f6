#include "fog/names/bucket_record.hpp"

#include <algorithm>
#include <charconv>
#include <map>
#include <set>
#include <vector>

#include <fmt/format.h>

#include "fog/names/arbiter.hpp"
#include "fog/names/bucket_settings.hpp"
#include "fog/names/version_vector.hpp"

namespace fog::names {
namespace {

constexpr char kGenerationMark = '~';

using Records = std::vector<pb::BucketRecord>;

struct Heads {
  Records records;
  bool are_all_untracked = true;  // Written by a release that notes no changes.
};

Heads heads_of(const pb::History& history) {
  Heads heads;
  for (const pb::Version& version : history.versions()) {
    pb::BucketRecord record;
    if (!version.replaced() && !version.attributes().empty() &&
        record.ParseFromString(version.attributes(0).value())) {
      heads.are_all_untracked = heads.are_all_untracked && record.changes().empty();
      note_changes(record, version.stamp().site(), version.stamp().clock());
      heads.records.push_back(std::move(record));
    }
  }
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

std::optional<pb::BucketRecord> merged_record(const pb::History& history) {
  const Heads heads = heads_of(history);
  if (heads.records.empty()) {
    return std::nullopt;
  }
  // Creations that an earlier release has already united stay one.
  std::map<std::pair<bool, std::int64_t>, Records> creations;
  for (const pb::BucketRecord& record : heads.records) {
    const pb::BucketRecord& first = heads.are_all_untracked ? heads.records.front() : record;
    creations[{first.created_in_doubt(), first.created_ns()}].push_back(record);
  }
  pb::BucketRecord merged = merge_one_creation(creations.begin()->second);
  for (auto later = std::next(creations.begin()); later != creations.end(); ++later) {
    keep_as_much_as(merge_one_creation(later->second), merged);
  }

  bool had_shards = false;
  VersionVector empty_at;
  for (const pb::BucketRecord& record : heads.records) {
    had_shards = had_shards || record.policy().had_shards() || record.policy().data() > 0;
    empty_at.raise(VersionVector(record.empty_at()));
  }
  merged.mutable_policy()->set_had_shards(had_shards);
  *merged.mutable_empty_at() = empty_at.message();
  merged.set_removed(std::ranges::all_of(heads.records, &pb::BucketRecord::removed));
  unite_changes(heads.records, merged);
  return merged;
}

bool has_rival_records(const pb::History& history) {
  std::set<std::string> kinds;
  for (pb::BucketRecord& record : heads_of(history).records) {
    record.clear_changes();
    record.clear_removed();
    record.clear_empty_at();
    record.mutable_policy()->clear_had_shards();
    kinds.insert(record.SerializeAsString());
  }
  return kinds.size() > 1;
}

}  // namespace fog::names
