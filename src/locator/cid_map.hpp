#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "fog/base/cid.hpp"
#include "fog/base/runtime.hpp"

namespace fog {

using CidVisitor = std::function<void(const Cid& object)>;

/// A hash map in slices, so that it can change while a scan of it has yielded.
template <typename T>
class CidMap {
 public:
  using Slice = boost::unordered_flat_map<Cid, T>;

  /// The slice that `object` belongs in.
  Slice& slice(const Cid& object) { return slices_[object.digest().back()]; }
  const Slice& slice(const Cid& object) const { return slices_[object.digest().back()]; }

  /// Visits exactly once each object that is present throughout, and the others at most once.
  /// `visit` may change or erase the entry that it is given. A small map is scanned in one turn.
  Task<> scan(Runtime& runtime, CidVisitor visit) const {
    std::size_t in_this_turn = 0;
    for (const Slice& entries : slices_) {
      if (in_this_turn >= kObjectsPerTurn) {
        in_this_turn = 0;
        co_await runtime.yield();
      }
      std::vector<Cid> objects;
      for (const auto& entry : entries) {
        objects.push_back(entry.first);
      }
      for (const Cid& object : objects) {
        visit(object);
      }
      in_this_turn += objects.size();
    }
  }

 private:
  static constexpr std::size_t kObjectsPerTurn = 1024;

  std::array<Slice, 256> slices_;
};

}  // namespace fog
