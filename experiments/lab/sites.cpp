#include "fog/lab/sites.hpp"

namespace fog::lab {

SiteSettings settings_for(const System& system) {
  SiteSettings settings;
  if (system.kind == System::Kind::tree_recursive) {
    settings.lookup = LookupMode::recursive;
  }
  if (system.kind == System::Kind::dht) {
    settings.locator = LocatorKind::dht;
    settings.keepers = system.keepers;
  }
  return settings;
}

Status check_piece(Content& expected, std::string_view piece) {
  return expected.next(piece.size()) == piece ? ok() : failed("a read gave wrong bytes");
}

Outcome outcome_of(const Status& read, const Content& unread, const Trace& trace,
                   const Cluster& cluster, Instant started, Instant ended) {
  Outcome outcome{.started_ms = to_ms(started.time_since_epoch()),
                  .ended_ms = to_ms(ended.time_since_epoch()),
                  .lookup_ms = to_ms(trace.lookup),
                  .read_ms = to_ms(ended - started)};
  if (!read) {
    outcome.failure = read.error();
  } else if (unread.bytes_left() > 0) {
    outcome.failure = failed("a read ended {} bytes early", unread.bytes_left());
  }
  for (const Trace::Question& question : trace.asked) {
    outcome.asked.push_back(cluster.member(question.site).value());
  }
  return outcome;
}

}  // namespace fog::lab
