#include "fog/buckets/history.hpp"

#include <algorithm>
#include <functional>
#include <ranges>
#include <tuple>
#include <utility>

namespace fog::buckets {
namespace {

const pb::Dot& id_of(const pb::Version& version) {
  return version.stamp().id();
}

WallTime retired_at(const pb::Version& version) {
  return WallTime(Duration(version.retired_ns()));
}

bool lists(const google::protobuf::RepeatedPtrField<pb::Dot>& dots, const pb::Version& version) {
  return std::ranges::any_of(dots, [&](const pb::Dot& dot) { return same(dot, id_of(version)); });
}

// Two sites that made the same change have nothing to resolve.
bool says_the_same(const pb::Version& a, const pb::Version& b) {
  return a.deleted() == b.deleted() && a.content().cid() == b.content().cid() &&
         std::ranges::equal(a.attributes(), b.attributes(), [](const auto& x, const auto& y) {
           return x.name() == y.name() && x.value() == y.value();
         });
}

bool has_lost(const pb::History& history, const pb::Version& version) {
  return !version.replaced() && !says_the_same(version, history.versions(0));
}

void drop_surplus(const pb::History& history, std::uint32_t kept_versions, pb::Edit& edit) {
  for (int index = static_cast<int>(kept_versions); index < history.versions_size(); ++index) {
    const pb::Version& version = history.versions(index);
    if (version.replaced() && !lists(edit.drops(), version)) {
      *edit.add_drops() = id_of(version);
    }
  }
}

bool has_seen(const pb::KeyChange::Basis* basis, const pb::Version& head) {
  return basis == nullptr || std::ranges::count(basis->editions(), head.edition()) > 0;
}

pb::Edit plan_replacement(const std::string& key, const pb::History& history, pb::Version version,
                          std::uint32_t kept_versions,
                          const std::function<bool(const pb::Version& head)>& replaces) {
  pb::Edit edit;
  edit.set_key(key);
  *edit.mutable_adds() = std::move(version);
  for (const pb::Version& head : history.versions()) {
    if (!head.replaced() && replaces(head)) {
      *edit.add_replaces() = id_of(head);
    }
  }
  if (std::cmp_greater_equal(history.versions_size(), kept_versions)) {
    drop_surplus(apply(history, edit, pb::Stamp(), WallTime()), kept_versions, edit);
  }
  return edit;
}

}  // namespace

std::uint64_t content_clock_of(const pb::Version& version) {
  return version.content_clock() != 0 ? version.content_clock() : version.stamp().clock();
}

void sort(pb::History& history) {
  const auto rank = [](const pb::Version* version) {
    const bool has_content = !version->replaced() && !version->deleted();
    return std::tuple(!version->replaced(), has_content,
                      has_content ? content_clock_of(*version) : 0, version->stamp().clock(),
                      id_of(*version).writer());
  };
  auto& versions = *history.mutable_versions();
  std::sort(versions.pointer_begin(), versions.pointer_end(),
            [&](const pb::Version* a, const pb::Version* b) { return rank(a) > rank(b); });
}

const pb::Version* current(const pb::History& history) {
  if (history.versions().empty()) {
    return nullptr;
  }
  const pb::Version& first = history.versions(0);
  return first.replaced() || first.deleted() ? nullptr : &first;
}

const pb::Version* find(const pb::History& history, const pb::Dot& id) {
  const auto found = std::ranges::find_if(
      history.versions(), [&](const pb::Version& version) { return same(id_of(version), id); });
  return found == history.versions().end() ? nullptr : &*found;
}

bool in_conflict(const pb::History& history) {
  return std::ranges::any_of(
      history.versions(), [&](const pb::Version& version) { return has_lost(history, version); });
}

pb::ShownVersion show_current(const pb::History& history) {
  pb::ShownVersion shown;
  *shown.mutable_version() = history.versions(0);
  for (const pb::Version& version : history.versions()) {
    if (!version.replaced()) {
      shown.add_basis(version.edition());
      shown.set_conflicts(shown.conflicts() + (has_lost(history, version) ? 1 : 0));
    }
  }
  return shown;
}

std::vector<pb::ShownVersion> show(const pb::History& history) {
  std::vector<pb::ShownVersion> all;
  for (const pb::Version& version : history.versions()) {
    if (all.empty() && !version.replaced()) {
      all.push_back(show_current(history));
      continue;
    }
    pb::ShownVersion& shown = all.emplace_back();
    *shown.mutable_version() = version;
    shown.set_standing(has_lost(history, version) ? pb::ShownVersion::CONFLICT
                                                  : pb::ShownVersion::REPLACED);
    shown.add_basis(version.edition());
  }
  return all;
}

pb::Edit plan_write(const std::string& key, const pb::History& history, pb::Version version,
                    const pb::KeyChange::Basis* basis, std::uint32_t kept_versions) {
  return plan_replacement(
      key, history, std::move(version), kept_versions,
      [&](const pb::Version& head) { return head.deleted() || has_seen(basis, head); });
}

pb::Edit plan_attributes(const std::string& key, const pb::History& history, pb::Version version,
                         const pb::KeyChange::Basis* basis, std::uint32_t kept_versions) {
  const pb::Version& winner = history.versions(0);
  version.set_content_clock(content_clock_of(winner));
  return plan_replacement(
      key, history, std::move(version), kept_versions, [&](const pb::Version& head) {
        return head.content().cid() == winner.content().cid() && has_seen(basis, head);
      });
}

std::vector<pb::Version> losers_of(const pb::History& history) {
  std::vector<pb::Version> losers;
  for (const pb::Version& version : history.versions() | std::views::reverse) {
    if (has_lost(history, version)) {
      losers.push_back(version);
    }
  }
  return losers;
}

pb::Version copy_of(pb::Version version) {
  version.clear_stamp();
  version.clear_restores();
  version.clear_replaced();
  version.clear_retired_ns();
  version.clear_arrived_ns();
  version.clear_content_clock();
  return version;
}

pb::Edit plan_purge(const std::string& key, const pb::History& history) {
  pb::Edit edit;
  edit.set_key(key);
  for (const pb::Version& version : history.versions()) {
    *edit.add_drops() = id_of(version);
  }
  return edit;
}

pb::Edit plan_expiry(const std::string& key, const pb::History& history, WallTime cutoff,
                     std::uint32_t kept_versions, const VersionVector& stable) {
  const auto may_go = [&](const pb::Version& version) {
    return retired_at(version) <= cutoff &&
           (version.replaced() || (version.deleted() && stable.covers(id_of(version))));
  };
  if (std::ranges::all_of(history.versions(), may_go)) {
    return plan_purge(key, history);
  }
  pb::Edit edit;
  edit.set_key(key);
  for (const pb::Version& version : history.versions()) {
    if (version.replaced() && may_go(version)) {
      *edit.add_drops() = id_of(version);
    }
  }
  drop_surplus(history, kept_versions, edit);
  return edit;
}

std::optional<WallTime> expiry_due(const pb::History& history, std::uint32_t kept_versions) {
  if (std::cmp_greater(history.versions_size(), kept_versions) &&
      history.versions().rbegin()->replaced()) {
    return WallTime();
  }
  std::optional<WallTime> due;
  for (const pb::Version& version : history.versions()) {
    if (version.replaced() || current(history) == nullptr) {
      due = std::min(due.value_or(WallTime::max()), retired_at(version));
    }
  }
  return due;
}

pb::History apply(pb::History history, const pb::Edit& edit, const pb::Stamp& stamp, WallTime now) {
  const std::int64_t retired_ns = now.time_since_epoch().count();
  auto& versions = *history.mutable_versions();
  for (auto version = versions.begin(); version != versions.end();) {
    if (!version->replaced() && lists(edit.replaces(), *version)) {
      version->set_replaced(true);
      version->set_retired_ns(retired_ns);
    }
    version = lists(edit.drops(), *version) ? versions.erase(version) : version + 1;
  }
  if (edit.has_adds() && find(history, stamp.id()) == nullptr) {
    pb::Version& added = *versions.Add() = edit.adds();
    *added.mutable_stamp() = stamp;
    added.set_retired_ns(added.deleted() ? retired_ns : 0);
  }
  sort(history);
  return history;
}

void change_times(pb::History& history, const std::function<WallTime(WallTime)>& change) {
  const auto changed = [&](std::int64_t ns) {
    return change(WallTime(Duration(ns))).time_since_epoch().count();
  };
  for (pb::Version& version : *history.mutable_versions()) {
    if (version.replaced() || version.deleted()) {
      version.set_retired_ns(changed(version.retired_ns()));
    }
    if (version.arrived_ns() != 0) {
      version.set_arrived_ns(changed(version.arrived_ns()));
    }
  }
}

pb::History merge(const pb::History& mine, const VersionVector& my_vector,
                  const pb::History& theirs, const VersionVector& their_vector) {
  pb::History merged;
  for (const pb::Version& version : mine.versions()) {
    const pb::Version* twin = find(theirs, id_of(version));
    const bool seen_there = their_vector.covers(id_of(version));
    if (seen_there ? twin != nullptr : my_vector.covers(id_of(version))) {
      *merged.add_versions() = twin != nullptr && twin->replaced() ? *twin : version;
    }
  }
  for (const pb::Version& version : theirs.versions()) {
    if (find(mine, id_of(version)) == nullptr && their_vector.covers(id_of(version)) &&
        !my_vector.covers(id_of(version))) {
      *merged.add_versions() = version;
    }
  }
  sort(merged);
  return merged;
}

}  // namespace fog::buckets
