#include "fog/locator/record_table.hpp"

#include <algorithm>

namespace fog {

RecordTable::Change RecordTable::set(const Cid& object, SiteId via, std::optional<SiteId> holder) {
  const std::vector<Record> before = records(object);
  std::vector<Record> after = before;
  const auto slot = std::ranges::find(after, via, &Record::via);
  if (slot != after.end() && holder) {
    slot->holder = *holder;
  } else if (slot != after.end()) {
    after.erase(slot);
  } else if (holder) {
    after.push_back({*holder, via});
  }
  if (after == before) {
    return Change::none;
  }

  record_count_ += after.size() - before.size();
  if (after.empty()) {
    named_.slice(object).erase(object);
  } else {
    named_.slice(object)[object] = after.front();
  }
  if (after.size() > 1) {
    others_[object].assign(after.begin() + 1, after.end());
  } else {
    others_.erase(object);
  }
  const bool same_name = !before.empty() && !after.empty() && before[0].holder == after[0].holder;
  return same_name ? Change::records : Change::named_holder;
}

RecordTable::Change RecordTable::demote(const Cid& object, SiteId holder) {
  const auto others = others_.find(object);
  if (others == others_.end() || named_holder(object) != holder) {
    return Change::none;
  }
  std::vector<Record>& rest = others->second;
  std::swap(named_.slice(object).at(object), rest.front());
  std::ranges::rotate(rest, rest.begin() + 1);
  return Change::named_holder;
}

std::vector<Record> RecordTable::records(const Cid& object) const {
  const auto named = named_.slice(object).find(object);
  if (named == named_.slice(object).end()) {
    return {};
  }
  std::vector<Record> all{named->second};
  if (const auto others = others_.find(object); others != others_.end()) {
    all.insert(all.end(), others->second.begin(), others->second.end());
  }
  return all;
}

std::optional<SiteId> RecordTable::named_holder(const Cid& object) const {
  const auto named = named_.slice(object).find(object);
  return named == named_.slice(object).end() ? std::nullopt : std::optional(named->second.holder);
}

}  // namespace fog
