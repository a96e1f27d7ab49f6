#include "fog/site/monitor/concerns.hpp"

#include <utility>

#include <fmt/chrono.h>

#include "fog/base/bytes.hpp"
#include "fog/net/clock_vote.hpp"
#include "fog/storage/dag.hpp"

namespace fog::monitor {
namespace {

constexpr std::chrono::days kRenewalTime(60);

pb::Concern make_concern(std::string topic, pb::Concern::Level level, std::string text,
                         std::string advice) {
  pb::Concern concern;
  concern.set_topic(std::move(topic));
  concern.set_level(level);
  concern.set_text(std::move(text));
  concern.set_advice(std::move(advice));
  return concern;
}

std::string objects_are(std::uint64_t count) {
  return count == 1 ? "1 object is" : fmt::format("{} objects are", count);
}

std::optional<pb::Concern> concern_about_clock(const Vitals& vitals) {
  const Duration error = std::chrono::abs(vitals.clock_error);
  if (error <= kClockTolerance && !vitals.is_clock_in_doubt) {
    return std::nullopt;
  }
  std::string text = "this host's clock is far from the time that the site last trusted";
  if (error > kClockTolerance) {
    text = fmt::format("this host's clock is {} {} the time of the other sites",
                       error >= 48h ? fmt::format("{} days", error / 24h)
                                    : fmt::format("{} minutes", error / 1min),
                       vitals.clock_error > Duration() ? "ahead of" : "behind");
  }
  return make_concern("clock", pb::Concern::WARNING, std::move(text),
                      "Set the clock that is wrong, and keep it set with NTP. No data is at risk.");
}

// What is on a disk that takes no writes is not counted on, though it may still be read.
pb::Concern concern_about_losses(const Vitals& vitals, std::uint64_t lost) {
  if (!vitals.database) {
    return make_concern("lost", pb::Concern::PROBLEM,
                        objects_are(lost) + " lost, or only on this site's failing disk",
                        "Read or move them while the site still serves them.");
  }
  return make_concern("lost", pb::Concern::PROBLEM, objects_are(lost) + " lost",
                      "Bring back the sites that are down: 'fog ping' names them. If none is, "
                      "store the same content again.");
}

}  // namespace

Status readiness(const Vitals& vitals) {
  if (vitals.is_stopping) {
    return unavailable("the site is stopping");
  }
  if (vitals.is_leaving) {
    return unavailable("the site is leaving the cluster");
  }
  return vitals.database;
}

std::optional<pb::Concern> concern_about_room(const DiskSpace& room) {
  if (room.available >= room.total / 20) {
    return std::nullopt;
  }
  const bool is_full = room.available < kLeafSize;
  return make_concern("space", is_full ? pb::Concern::PROBLEM : pb::Concern::WARNING,
                      fmt::format("the site is {}full: {} of {} is left", is_full ? "" : "nearly ",
                                  format_size(static_cast<double>(room.available)),
                                  format_size(static_cast<double>(room.total))),
                      "Unpin or delete objects, free the disk, or raise quota_mib in site.toml.");
}

std::optional<pb::Concern> concern_about_certificate(std::chrono::sys_seconds end, WallTime now) {
  const auto left = end - std::chrono::floor<std::chrono::seconds>(now);
  if (left > kRenewalTime) {
    return std::nullopt;
  }
  const std::tm day = fmt::gmtime(end.time_since_epoch().count());
  if (left > 0s) {
    return make_concern("certificate", pb::Concern::WARNING,
                        fmt::format("the site's certificate ends on {:%F}", day),
                        "Run 'fog site renew' where the cluster's directory is.");
  }
  return make_concern("certificate", pb::Concern::PROBLEM,
                      fmt::format("the site's certificate ended on {:%F}", day),
                      "If this host's clock is right, run 'fog site renew' where the cluster's "
                      "directory is.");
}

std::vector<pb::Concern> concerns_of(const Vitals& vitals) {
  std::vector<pb::Concern> concerns;
  if (vitals.is_database_damaged) {
    concerns.push_back(make_concern("database", pb::Concern::PROBLEM,
                                    vitals.database.error().message(),
                                    "Until then the site refuses writes, and serves what it can."));
  } else if (!vitals.database) {
    concerns.push_back(make_concern("database", pb::Concern::PROBLEM,
                                    "writes fail: " + vitals.database.error().message(),
                                    "Free the disk, and the site tries again by itself. If it is "
                                    "not full, drain the site with 'fog site remove'."));
  }
  if (const std::uint64_t lost = vitals.counter("objects_lost"); lost > 0) {
    concerns.push_back(concern_about_losses(vitals, lost));
  }
  if (vitals.counter("packs_unlisted") > 0) {
    concerns.push_back(make_concern(
        "unlisted", pb::Concern::WARNING,
        "the packs hold content that the database does not know, so it may have lost writes",
        "Stop the site, and run 'fog salvage' to get that content back."));
  }
  if (const std::uint64_t buckets = vitals.counter("buckets_catching_up"); buckets > 0) {
    concerns.push_back(make_concern(
        "names", pb::Concern::NOTICE,
        fmt::format("the site has yet to get the names in {} of its buckets", buckets),
        "They come from the buckets' other sites. If it lasts, look for those that are down."));
  }
  if (const std::uint64_t damaged = vitals.counter("copies_damaged"); damaged > 0) {
    concerns.push_back(make_concern("damaged", pb::Concern::WARNING,
                                    objects_are(damaged) + " damaged on this site's disk",
                                    "The site repairs what it can from other sites. 'fog scrub' "
                                    "lists the rest. Check the disk."));
  }
  if (auto clock = concern_about_clock(vitals)) {
    concerns.push_back(*std::move(clock));
  }
  if (auto room = concern_about_room(vitals.room)) {
    concerns.push_back(*std::move(room));
  }
  if (vitals.certificate_end && !vitals.is_clock_in_doubt) {
    if (auto ending = concern_about_certificate(*vitals.certificate_end, vitals.now)) {
      concerns.push_back(*std::move(ending));
    }
  }
  if (const std::uint64_t degraded = vitals.counter("objects_degraded"); degraded > 0) {
    concerns.push_back(make_concern(
        "degraded", pb::Concern::NOTICE, objects_are(degraded) + " short of copies or shards",
        "Repair runs in the background. If this lasts, look for sites that are down or full."));
  }
  if (vitals.is_leaving) {
    concerns.push_back(make_concern("leaving", pb::Concern::NOTICE,
                                    "the site is leaving the cluster, and takes no writes",
                                    "Finish with 'fog site remove', or undo with its --cancel."));
  }
  return concerns;
}

}  // namespace fog::monitor
