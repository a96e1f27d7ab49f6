#pragma once

#include <cstdint>
#include <map>
#include <memory>

#include "fog/proto/names.pb.h"

namespace fog::buckets {

/// One run of one site, in one bucket. A site cannot tell that it was restored from a backup, so it
/// takes a new id at every start, and thus never reuses a sequence number.
using WriterId = std::uint64_t;

pb::Dot make_dot(WriterId writer, std::uint64_t sequence);

inline bool same(const pb::Dot& a, const pb::Dot& b) {
  return a.writer() == b.writer() && a.sequence() == b.sequence();
}

/// A set of log entries: for each writer, all from the first up to some sequence.
///
/// A vector may rest on a shared vector of retired writers. `operator[]` and `covers` count the
/// retired writers, but the vector does not list them: they are left out of its message, of
/// iteration, and of any call that takes the vector as an argument.
class VersionVector {
 public:
  VersionVector() = default;
  explicit VersionVector(const pb::Vector& message);
  pb::Vector message() const;
  /// Like `message`, but also lists the writers of `asked`, retired or not.
  pb::Vector message_for(const VersionVector& asked) const;

  /// 0 for a writer of which it has nothing.
  std::uint64_t operator[](WriterId writer) const;
  bool covers(const pb::Dot& dot) const { return dot.sequence() <= (*this)[dot.writer()]; }
  bool covers(const VersionVector& other) const;

  void set(WriterId writer, std::uint64_t sequence);
  void raise(WriterId writer, std::uint64_t sequence);
  void raise(const VersionVector& other);
  /// From now on this vector covers `retired`, and lists only the writers in which it is ahead of
  /// `retired`.
  void rest_on(std::shared_ptr<const VersionVector> retired);

  bool empty() const { return sequences_.empty(); }
  auto begin() const { return sequences_.begin(); }
  auto end() const { return sequences_.end(); }
  auto after(WriterId writer) const { return sequences_.upper_bound(writer); }
  /// How many entries it lists.
  std::uint64_t total() const;

 private:
  std::uint64_t retired_at(WriterId writer) const { return retired_ ? (*retired_)[writer] : 0; }

  std::map<WriterId, std::uint64_t> sequences_;
  std::shared_ptr<const VersionVector> retired_;
};

}  // namespace fog::buckets
