#pragma once

#include <cstddef>
#include <list>
#include <optional>
#include <unordered_map>

#include "fog/base/cid.hpp"

namespace fog::dht {

/// The objects whose records have to be sent. Each is here once, however often it is added, and
/// is never given out twice at a time, so that its changes cannot overtake each other.
class WorkQueue {
 public:
  enum class Priority { routine, urgent };

  /// An object that is under way is given out again once that has ended.
  void add(const Cid& object, Priority priority);
  /// Urgent ones first, and otherwise in the order that they came.
  std::optional<Cid> take();
  /// For an object that was taken. A failed one is set aside, until `retry` or `add`.
  void finish(const Cid& object, bool succeeded);
  void retry();
  /// Makes `object` urgent, if it is waiting or set aside.
  void hurry(const Cid& object);

  bool contains(const Cid& object) const { return items_.contains(object); }
  std::size_t size() const { return items_.size(); }
  /// How many `take` would give now.
  std::size_t waiting() const { return urgent_.size() + routine_.size(); }

 private:
  struct Item {
    std::list<Cid>* line = nullptr;  // Null while it is under way.
    std::list<Cid>::iterator place;
    std::optional<Priority> again;
  };

  void move(const Cid& object, Item& item, std::list<Cid>& line);

  std::unordered_map<Cid, Item> items_;
  std::list<Cid> urgent_;
  std::list<Cid> routine_;
  std::list<Cid> failed_;
};

}  // namespace fog::dht
