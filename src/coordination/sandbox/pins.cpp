#include "fog/coordination/sandbox/pins.hpp"

#include <algorithm>
#include <utility>

#include "fog/base/name_limits.hpp"
#include "fog/base/operator_limits.hpp"

namespace fog {
namespace {

// The key itself, or the folder that stands for it.
std::string listed_as(const std::string& key, const pb::ListKeys& request) {
  const std::string& delimiter = request.delimiter();
  const std::size_t cut =
      delimiter.empty() ? std::string::npos : key.find(delimiter, request.prefix().size());
  return cut == std::string::npos ? key : key.substr(0, cut + delimiter.size());
}

}  // namespace

Pins::Pins(const pb::Step& step) {
  for (const pb::KeyPin& earlier : step.pins()) {
    (pins_[earlier.key()] = earlier).set_use(pb::KeyPin::EARLIER);
    key_bytes_ += earlier.key().size();
  }
}

const pb::KeyPin* Pins::find(const std::string& key) const {
  const auto found = pins_.find(key);
  return found == pins_.end() ? nullptr : &found->second;
}

Status Pins::check_room(const std::vector<std::string>& keys) const {
  std::size_t count = pins_.size();
  std::size_t bytes = key_bytes_;
  for (const std::string& key : keys) {
    if (!pins_.contains(key)) {
      ++count;
      bytes += key.size();
    }
  }
  if (count > kMaxPins || bytes > kMaxPinnedBytes) {
    return bad_input("a chain may read and write {} keys, whose names take {} KiB together",
                     kMaxPins, kMaxPinnedBytes >> 10);
  }
  return ok();
}

Status Pins::note_read(const std::string& key, const pb::Version& version) {
  FOG_TRY(check_room({key}));
  const auto found = pins_.find(key);
  pb::KeyPin& entry = found == pins_.end() ? pin(key, version) : found->second;
  entry.set_use(std::max(entry.use(), pb::KeyPin::READ));
  return ok();
}

void Pins::note_written(const std::string& key, const pb::Version& version) {
  pin(key, version).set_use(pb::KeyPin::WRITTEN);
}

pb::KeyPin& Pins::pin(const std::string& key, const pb::Version& version) {
  release(key);
  key_bytes_ += key.size();
  pb::KeyPin& entry = pins_[key];
  entry.set_key(key);
  if (version.has_stamp()) {
    *entry.mutable_id() = version.stamp().id();
  }
  if (!version.deleted()) {
    *entry.mutable_content() = version.content();
  }
  return entry;
}

void Pins::release(const std::string& key) {
  key_bytes_ -= pins_.erase(key) * key.size();
}

void Pins::correct(const pb::ListKeys& request, pb::ListKeys::Reply& page) const {
  std::map<std::string, pb::ListKeys::Reply::Entry> entries;
  for (const auto& entry : page.entries()) {
    entries[entry.key()] = entry;
  }
  const std::string last = entries.empty() ? "" : entries.rbegin()->first;
  for (auto next = pins_.lower_bound(request.prefix());
       next != pins_.end() && next->first.starts_with(request.prefix()); ++next) {
    const auto& [key, entry] = *next;
    const std::string name = listed_as(key, request);
    if (name <= request.start_after() || (page.more() && name > last)) {
      continue;
    }
    if (entry.has_content()) {
      entries[name].set_key(name);
    } else if (!is_folder(key, request)) {
      entries.erase(key);
    }
  }

  const std::size_t limit = std::clamp<std::size_t>(request.limit(), 1, kMaxPageEntries);
  page.set_more(page.more() || entries.size() > limit);
  page.clear_entries();
  for (auto next = entries.begin();
       next != entries.end() && std::cmp_less(page.entries_size(), limit); ++next) {
    *page.add_entries() = std::move(next->second);
  }
}

bool Pins::has_any_below(const std::string& folder) const {
  for (auto next = pins_.upper_bound(folder);
       next != pins_.end() && next->first.starts_with(folder); ++next) {
    if (next->second.has_content()) {
      return true;
    }
  }
  return false;
}

void Pins::copy_to(pb::StepOutcome& outcome) const {
  for (const auto& [key, entry] : pins_) {
    *outcome.add_pins() = entry;
  }
}

bool is_folder(const std::string& entry, const pb::ListKeys& request) {
  return !request.delimiter().empty() &&
         entry.find(request.delimiter(), request.prefix().size()) != std::string::npos;
}

}  // namespace fog
