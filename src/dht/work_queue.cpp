#include "fog/dht/work_queue.hpp"

#include <algorithm>
#include <utility>

namespace fog::dht {

void WorkQueue::add(const Cid& object, Priority priority) {
  const auto [entry, is_new] = items_.try_emplace(object);
  Item& item = entry->second;
  std::list<Cid>& line = priority == Priority::urgent ? urgent_ : routine_;
  if (!is_new && item.line == nullptr) {
    item.again = std::max(priority, item.again.value_or(priority));
  } else if (item.line != &line && item.line != &urgent_) {
    move(object, item, line);
  }
}

std::optional<Cid> WorkQueue::take() {
  std::list<Cid>& line = urgent_.empty() ? routine_ : urgent_;
  if (line.empty()) {
    return std::nullopt;
  }
  const Cid object = line.front();
  line.pop_front();
  items_.at(object) = {};
  return object;
}

void WorkQueue::finish(const Cid& object, bool succeeded) {
  Item& item = items_.at(object);
  if (item.again) {
    move(object, item, item.again == Priority::urgent ? urgent_ : routine_);
  } else if (succeeded) {
    items_.erase(object);
  } else {
    move(object, item, failed_);
  }
}

void WorkQueue::retry() {
  while (!failed_.empty()) {
    const Cid object = failed_.front();
    move(object, items_.at(object), routine_);
  }
}

void WorkQueue::hurry(const Cid& object) {
  if (const auto item = items_.find(object); item != items_.end() && item->second.line != nullptr) {
    add(object, Priority::urgent);
  }
}

void WorkQueue::move(const Cid& object, Item& item, std::list<Cid>& line) {
  if (item.line != nullptr) {
    item.line->erase(item.place);
  }
  item.line = &line;
  item.place = line.insert(line.end(), object);
}

}  // namespace fog::dht
