#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "fog/buckets/history.hpp"
#include "fog/testing/properties.hpp"

namespace fog::buckets {
namespace {

// Few writers and short logs, so that two vectors often overlap.
VersionVector any_vector() {
  VersionVector vector;
  for (WriterId writer = 1; writer <= 4; ++writer) {
    vector.set(writer, *rc::gen::inRange<std::uint64_t>(0, 5));
  }
  return vector;
}

VersionVector union_of(VersionVector a, const VersionVector& b) {
  a.raise(b);
  return a;
}

std::map<WriterId, std::uint64_t> entries_of(const VersionVector& vector) {
  return {vector.begin(), vector.end()};
}

RC_GTEST_PROP(AnyVectors, UniteInAnyOrder, ()) {
  const VersionVector a = any_vector();
  const VersionVector b = any_vector();
  const VersionVector c = any_vector();
  RC_ASSERT(entries_of(union_of(a, a)) == entries_of(a));
  RC_ASSERT(entries_of(union_of(a, b)) == entries_of(union_of(b, a)));
  RC_ASSERT(entries_of(union_of(union_of(a, b), c)) == entries_of(union_of(a, union_of(b, c))));
}

RC_GTEST_PROP(AnyVectors, CoverExactlyWhatWouldAddNothing, ()) {
  const VersionVector a = any_vector();
  const VersionVector b = any_vector();
  RC_ASSERT(union_of(a, b).covers(b));
  RC_ASSERT(a.covers(b) == (entries_of(union_of(a, b)) == entries_of(a)));
}

RC_GTEST_PROP(AnyVectors, SurviveTheirMessages, ()) {
  const VersionVector vector = any_vector();
  RC_ASSERT(entries_of(VersionVector(vector.message())) == entries_of(vector));
}

RC_GTEST_PROP(AnyVectors, CountTheRetiredWritersThatTheyRestOn, ()) {
  VersionVector vector = any_vector();
  const auto retired = std::make_shared<const VersionVector>(any_vector());
  const VersionVector both = union_of(vector, *retired);
  vector.rest_on(retired);
  RC_ASSERT(entries_of(VersionVector(vector.message_for(both))) == entries_of(both));
}

// What one site knows of one key.
struct KeyAtSite {
  pb::History history;
  VersionVector vector;
  std::uint64_t clock = 0;

  void commit(WriterId writer, const pb::Edit& edit) {
    pb::Stamp stamp;
    *stamp.mutable_id() = make_dot(writer, vector[writer] + 1);
    stamp.set_clock(++clock);
    history = apply(history, edit, stamp, WallTime());
    vector.raise(writer, stamp.id().sequence());
  }

  KeyAtSite merged_with(const KeyAtSite& other) const {
    return {merge(history, vector, other.history, other.vector), union_of(vector, other.vector),
            std::max(clock, other.clock)};
  }

  std::string bytes() const { return history.SerializeAsString(); }
};

// Three sites that have written, deleted, purged and merged in any order.
std::array<KeyAtSite, 3> any_sites() {
  enum class Action { write, remove, purge, merge };
  const auto any_site = rc::gen::element<std::size_t>(0U, 1U, 2U);
  std::array<KeyAtSite, 3> sites;
  for (int step = *rc::gen::inRange(0, 40); step > 0; --step) {
    const std::size_t index = *any_site;
    KeyAtSite& site = sites[index];
    const Action action = *rc::gen::weightedElement<Action>(
        {{4, Action::write}, {1, Action::remove}, {1, Action::purge}, {4, Action::merge}});
    if (action == Action::merge) {
      site = site.merged_with(sites[*any_site]);
    } else if (action == Action::purge) {
      site.commit(index + 1, plan_purge("key", site.history));
    } else {
      pb::Version version;
      version.set_deleted(action == Action::remove);
      version.mutable_content()->set_cid(version.deleted() ? "" : std::to_string(step));
      site.commit(index + 1,
                  plan_write("key", site.history, version, nullptr, /*kept_versions=*/3));
    }
  }
  return sites;
}

RC_GTEST_PROP(HistoryMerge, IsCommutative, ()) {
  const auto [a, b, c] = any_sites();
  RC_ASSERT(a.merged_with(b).bytes() == b.merged_with(a).bytes());
}

RC_GTEST_PROP(HistoryMerge, IsAssociative, ()) {
  const auto [a, b, c] = any_sites();
  RC_ASSERT(a.merged_with(b).merged_with(c).bytes() == a.merged_with(b.merged_with(c)).bytes());
}

RC_GTEST_PROP(HistoryMerge, IsIdempotent, ()) {
  const auto [a, b, c] = any_sites();
  RC_ASSERT(a.merged_with(a).bytes() == a.bytes());
  RC_ASSERT(a.merged_with(b).merged_with(b).bytes() == a.merged_with(b).bytes());
}

}  // namespace
}  // namespace fog::buckets
