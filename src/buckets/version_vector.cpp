#include "fog/buckets/version_vector.hpp"

#include <algorithm>
#include <utility>

namespace fog::buckets {

pb::Dot make_dot(WriterId writer, std::uint64_t sequence) {
  pb::Dot dot;
  dot.set_writer(writer);
  dot.set_sequence(sequence);
  return dot;
}

VersionVector::VersionVector(const pb::Vector& message) {
  for (int index = 0; index < std::min(message.writers_size(), message.sequences_size()); ++index) {
    raise(message.writers(index), message.sequences(index));
  }
}

pb::Vector VersionVector::message() const {
  pb::Vector message;
  for (const auto& [writer, sequence] : sequences_) {
    message.add_writers(writer);
    message.add_sequences(sequence);
  }
  return message;
}

pb::Vector VersionVector::message_for(const VersionVector& asked) const {
  VersionVector listed;
  listed.sequences_ = sequences_;
  for (const auto& [writer, sequence] : asked) {
    listed.set(writer, (*this)[writer]);
  }
  return listed.message();
}

std::uint64_t VersionVector::operator[](WriterId writer) const {
  const auto entry = sequences_.find(writer);
  return entry == sequences_.end() ? retired_at(writer) : entry->second;
}

bool VersionVector::covers(const VersionVector& other) const {
  return std::ranges::all_of(
      other.sequences_, [&](const auto& entry) { return entry.second <= (*this)[entry.first]; });
}

void VersionVector::set(WriterId writer, std::uint64_t sequence) {
  if (sequence <= retired_at(writer)) {
    sequences_.erase(writer);
  } else {
    sequences_[writer] = sequence;
  }
}

void VersionVector::raise(WriterId writer, std::uint64_t sequence) {
  set(writer, std::max(sequence, (*this)[writer]));
}

void VersionVector::raise(const VersionVector& other) {
  for (const auto& [writer, sequence] : other) {
    raise(writer, sequence);
  }
}

void VersionVector::rest_on(std::shared_ptr<const VersionVector> retired) {
  retired_ = std::move(retired);
  std::erase_if(sequences_,
                [&](const auto& entry) { return entry.second <= retired_at(entry.first); });
}

std::uint64_t VersionVector::total() const {
  std::uint64_t sum = 0;
  for (const auto& [writer, sequence] : sequences_) {
    sum += sequence;
  }
  return sum;
}

}  // namespace fog::buckets
