#include "fog/cli/bucket_reports.hpp"

#include <algorithm>
#include <array>
#include <chrono>

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "fog/base/bytes.hpp"
#include "fog/base/name_text.hpp"
#include "fog/durability/placement/strategy.hpp"

namespace fog {
namespace {

using Json = nlohmann::ordered_json;

std::string dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string utc(WallTime time) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time).time_since_epoch();
  return fmt::format("{:%FT%TZ}", fmt::gmtime(std::time_t{seconds.count()}));
}

std::string size_of(std::uint64_t bytes) {
  return format_size(static_cast<double>(bytes));
}

const char* standing_of(const Version& version) {
  constexpr std::array kNames{"current", "conflict", "replaced"};
  return kNames.at(static_cast<std::size_t>(version.standing));
}

Json to_json(const std::string& key, const Version& version) {
  const auto unless_deleted = [&](const Json& value) { return version.deleted ? Json() : value; };
  return {{"key", key},
          {"version", version.id},
          {"standing", standing_of(version)},
          {"deleted", version.deleted},
          {"cid", unless_deleted(version.content.cid.text())},
          {"size", unless_deleted(version.content.size)},
          {"writer", version.writer},
          {"holder", unless_deleted(version.content.holder)},
          {"time", utc(version.time)},
          {"conflicts", version.conflicts},
          {"attributes", version.attributes}};
}

Json to_json(const std::string& key, const std::vector<Version>& versions) {
  Json json = Json::array();
  for (const Version& version : versions) {
    json.push_back(to_json(key, version));
  }
  return json;
}

std::string version_lines(const std::vector<Version>& versions, std::string_view indent) {
  std::size_t id_width = 0;
  std::size_t writer_width = 0;
  for (const Version& version : versions) {
    id_width = std::max(id_width, version.id.size());
    writer_width = std::max(writer_width, version.writer.size());
  }
  std::string text;
  for (const Version& version : versions) {
    text += fmt::format("{}{:<{}}  {:<8}  {}  {:<{}}  {}\n", indent, version.id, id_width,
                        standing_of(version), utc(version.time), version.writer, writer_width,
                        version.deleted ? fmt::format("{:>10}", "deleted")
                                        : fmt::format("{:>10}  {}", size_of(version.content.size),
                                                      version.content.cid.text()));
  }
  return text;
}

std::string entry_text(const Listing::Entry& entry, ListOptions::Select select) {
  const std::string key = printable(entry.key);
  if (select != ListOptions::Select::current) {
    return key + "\n" + version_lines(entry.versions, "  ");
  }
  if (entry.is_folder()) {
    return fmt::format("{:>32}  {}\n", "folder", key);
  }
  const Version& version = entry.versions.front();
  return fmt::format("{}  {:>10}  {}{}\n", utc(version.time), size_of(version.content.size), key,
                     version.conflicts > 0 ? "  (in conflict)" : "");
}

Json entry_json(const Listing::Entry& entry, ListOptions::Select select) {
  if (entry.is_folder()) {
    return {{"key", entry.key}, {"folder", true}};
  }
  if (select == ListOptions::Select::current) {
    return to_json(entry.key, entry.versions.front());
  }
  return {{"key", entry.key}, {"versions", to_json(entry.key, entry.versions)}};
}

std::string code_of(const Policy::Erasure& erasure) {
  return fmt::format("{}+{}", erasure.data, erasure.parity);
}

// The default is shown as two copies, even for a bucket that has only one site to keep a copy.
std::uint32_t copies_of(const Policy& policy) {
  return policy.copies.value_or(policy.erasure ? 0 : 2);
}

std::string policy_text(const Policy& policy) {
  std::vector<std::string> parts;
  if (const std::uint32_t copies = copies_of(policy); copies > 0) {
    parts.push_back(fmt::format("{} cop{}", copies, copies == 1 ? "y" : "ies"));
  }
  if (policy.erasure) {
    parts.push_back(code_of(*policy.erasure) + " shards");
  }
  return fmt::format("{}{}", fmt::join(parts, " and "),
                     policy.placement ? " by " + *policy.placement : "");
}

std::string arbiter_text(const std::optional<Arbiter>& arbiter) {
  if (!arbiter) {
    return "";
  }
  return arbiter->etcd.empty() ? "; strict, home " + arbiter->home
                               : fmt::format("; strict, etcd {}", fmt::join(arbiter->etcd, ","));
}

void add_whereabouts(Json& json, const Whereabouts& whereabouts) {
  json["health"] = whereabouts.health;
  json["copies"] = json["shards"] = Json::array();
  for (const Whereabouts::Piece& piece : whereabouts.pieces) {
    Json place{{"site", piece.site}, {"state", piece.state}};
    if (piece.erasure) {
      place["erasure"] = code_of(*piece.erasure);
      place["index"] = piece.index;
      place["cid"] = piece.shard.text();
    }
    json[piece.erasure ? "shards" : "copies"].push_back(std::move(place));
  }
}

}  // namespace

std::string describe(const std::vector<BucketInfo>& buckets, Format format) {
  std::size_t width = 0;
  for (const BucketInfo& bucket : buckets) {
    width = std::max(width, bucket.name.size());
  }
  Json json = Json::array();
  std::string text;
  for (const BucketInfo& bucket : buckets) {
    const Arbiter arbiter = bucket.arbiter.value_or(Arbiter());
    const bool is_counted = bucket.held_here && !bucket.is_catching_up;
    json.push_back(
        {{"name", bucket.name},
         {"sites", bucket.sites.empty() ? Json() : Json(bucket.sites)},
         {"held_here", bucket.held_here},
         {"keys", is_counted ? Json(bucket.keys) : Json()},
         {"bytes", is_counted ? Json(bucket.bytes) : Json()},
         {"copies", copies_of(bucket.policy)},
         {"erasure", bucket.policy.erasure ? Json(code_of(*bucket.policy.erasure)) : Json()},
         {"placement", bucket.policy.placement.value_or(std::string(name_of(kDefaultPlacement)))},
         {"strict", bucket.arbiter.has_value()},
         {"home", arbiter.home.empty() ? Json() : Json(arbiter.home)},
         {"etcd", arbiter.etcd.empty() ? Json() : Json(arbiter.etcd)},
         {"kept_versions", bucket.kept_versions},
         {"kept_for_seconds", bucket.kept_for / 1s},
         {"created", utc(bucket.created)}});
    const std::string uncounted = bucket.held_here ? "still catching up" : "not held here";
    const std::string holdings = fmt::format(
        "{} {:<4}  {:>10}", bucket.keys, bucket.keys == 1 ? "key" : "keys", size_of(bucket.bytes));
    text += fmt::format(
        "{:<{}}  {:>24}  {} at {}{}\n", bucket.name, width, is_counted ? holdings : uncounted,
        policy_text(bucket.policy) + ",",
        bucket.sites.empty() ? "all sites" : fmt::to_string(fmt::join(bucket.sites, ", ")),
        arbiter_text(bucket.arbiter));
  }
  return format == Format::json ? dump(json) + "\n" : text;
}

std::string describe(const FolderTotals& totals, Format format) {
  if (format == Format::json) {
    return dump({{"files", totals.files}, {"bytes", totals.bytes}, {"left_out", totals.left_out}}) +
           "\n";
  }
  return fmt::format("{} file{}, {}\n", totals.files, totals.files == 1 ? "" : "s",
                     size_of(totals.bytes));
}

std::string describe_stat(const std::string& key, const Version& version,
                          const Whereabouts& whereabouts, Format format) {
  if (format == Format::json) {
    Json json = to_json(key, version);
    add_whereabouts(json, whereabouts);
    return dump(json) + "\n";
  }
  std::string text;
  const auto add = [&](std::string_view name, std::string_view value) {
    text += fmt::format("{:<10} {}\n", name, value);
  };
  add("key", printable(key));
  add("version", version.id);
  add("cid", version.content.cid.text());
  add("size", fmt::format("{} ({})", version.content.size, size_of(version.content.size)));
  add("written", fmt::format("{} at {}", utc(version.time), version.writer));
  add("health", whereabouts.health);
  for (const Whereabouts::Piece& piece : whereabouts.pieces) {
    const std::string place = piece.site + (piece.state == "ok" ? "" : " (" + piece.state + ")");
    if (piece.erasure) {
      add("shard", fmt::format("{} of {} at {}", piece.index, code_of(*piece.erasure), place));
    } else {
      add("copy", "at " + place);
    }
  }
  if (version.conflicts > 0) {
    add("conflicts", fmt::format("{}: see 'fog versions'", version.conflicts));
  }
  for (const auto& [name, value] : version.attributes) {
    add("attribute", printable(name) + "=" + printable(value));
  }
  return text;
}

std::string describe_versions(const std::string& key, const std::vector<Version>& versions,
                              Format format) {
  return format == Format::json ? dump(to_json(key, versions)) + "\n" : version_lines(versions, "");
}

void ListingPrinter::print(const Listing& page) {
  for (const Listing::Entry& entry : page.entries) {
    if (format_ == Format::json) {
      fmt::print("{}{}", count_ == 0 ? "[" : ",\n", dump(entry_json(entry, select_)));
    } else {
      fmt::print("{}", entry_text(entry, select_));
    }
    ++count_;
  }
}

void ListingPrinter::finish() const {
  if (format_ == Format::json) {
    fmt::print("{}]\n", count_ == 0 ? "[" : "");
  }
}

}  // namespace fog
