#pragma once

#include <cstdint>
#include <map>

#include "fog/proto/names.pb.h"

namespace fog::names {

/// One run of one site, in one bucket. A site cannot tell that it was restored from a backup, so
/// it never writes again under a number that it has used before it last started.
using WriterId = std::uint64_t;

pb::Dot make_dot(WriterId writer, std::uint64_t sequence);

inline bool same(const pb::Dot& a, const pb::Dot& b) {
  return a.writer() == b.writer() && a.sequence() == b.sequence();
}

/// A set of log entries: for each writer, all from the first up to some sequence.
class VersionVector {
 public:
  VersionVector() = default;
  explicit VersionVector(const pb::Vector& message);
  pb::Vector message() const;

  /// 0 for a writer of which it has nothing.
  std::uint64_t operator[](WriterId writer) const;
  bool covers(const pb::Dot& dot) const { return dot.sequence() <= (*this)[dot.writer()]; }
  bool covers(const VersionVector& other) const;

  void set(WriterId writer, std::uint64_t sequence);
  void raise(WriterId writer, std::uint64_t sequence);
  void raise(const VersionVector& other);

  bool empty() const { return sequences_.empty(); }
  auto begin() const { return sequences_.begin(); }
  auto end() const { return sequences_.end(); }

 private:
  std::map<WriterId, std::uint64_t> sequences_;
};

}  // namespace fog::names
