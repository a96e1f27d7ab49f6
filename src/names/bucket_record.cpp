#include "fog/names/bucket_record.hpp"

#include <charconv>
#include <set>

#include <fmt/format.h>

#include "fog/names/arbiter.hpp"
#include "fog/names/version_vector.hpp"

namespace fog::names {
namespace {

constexpr char kGenerationMark = '~';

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
  std::optional<pb::BucketRecord> merged;
  std::set<std::string> sites;
  bool everywhere = false;
  bool had_shards = false;
  VersionVector empty_at;
  pb::Arbiter arbiter;
  for (const pb::Version& version : history.versions()) {
    pb::BucketRecord record;
    if (version.replaced() || version.attributes().empty() ||
        !record.ParseFromString(version.attributes(0).value())) {
      continue;
    }
    sites.insert(record.sites().begin(), record.sites().end());
    everywhere = everywhere || record.sites().empty();
    had_shards = had_shards || record.policy().had_shards() || record.policy().data() > 0;
    empty_at.raise(VersionVector(record.empty_at()));
    if (is_later(record.arbiter(), arbiter)) {
      arbiter = record.arbiter();
    }
    if (!merged || (merged->removed() && !record.removed())) {
      merged = std::move(record);
    }
  }
  if (merged) {
    merged->clear_sites();
    if (!everywhere) {
      merged->mutable_sites()->Add(sites.begin(), sites.end());
    }
    merged->mutable_policy()->set_had_shards(had_shards);
    *merged->mutable_empty_at() = empty_at.message();
    if (arbiter.term() > 0) {
      *merged->mutable_arbiter() = arbiter;
    }
  }
  return merged;
}

}  // namespace fog::names
