#include "fog/buckets/version_removal.hpp"

#include "fog/base/name_text.hpp"
#include "fog/buckets/history.hpp"

namespace fog::buckets {

const pb::Stamp& first_stamp(const pb::Version& version) {
  return version.has_restores() ? version.restores() : version.stamp();
}

std::string first_id(const pb::Version& version) {
  const pb::Dot& dot = first_stamp(version).id();
  return version_id(dot.writer(), dot.sequence());
}

pb::Edit plan_removal(const std::string& key, const pb::History& history, const std::string& id) {
  pb::Edit edit;
  edit.set_key(key);
  const pb::Version* newest = nullptr;
  // Sites that bring a version back at the same time each make a copy.
  for (const pb::Version& version : history.versions()) {
    if (first_id(version) == id) {
      *edit.add_drops() = version.stamp().id();
    } else if (newest == nullptr) {
      newest = &version;
    }
  }
  if (!edit.drops().empty() && newest != nullptr && newest->replaced()) {
    *edit.mutable_adds() = copy_of(*newest);
    *edit.mutable_adds()->mutable_restores() = first_stamp(*newest);
    *edit.add_drops() = newest->stamp().id();
  }
  return edit;
}

}  // namespace fog::buckets
