#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"

namespace fog::lab {

struct Workload {
  enum class Kind {
    paper,  ///< In each round every object is read once, at a site that has no copy yet.
    zipf,   ///< As many reads a round, of objects drawn by popularity, at any site.
  };

  Kind kind = Kind::paper;
  std::size_t objects = 1000;
  std::uint64_t object_bytes = 4096;
  /// At most one less than the number of sites, for the paper's workload.
  std::size_t rounds = 1;
  std::size_t trials = 10;
  /// Where every object is written; without it, each at a random site.
  std::optional<std::size_t> writer;
  double zipf_exponent = 1;
  std::uint64_t seed = 1;
};

struct Read {
  std::size_t object = 0;
  std::size_t site = 0;

  bool operator==(const Read&) const = default;
};

/// What one trial does. Every system is given the same plans.
struct Plan {
  std::vector<std::size_t> writers;  ///< By object.
  std::vector<std::vector<Read>> rounds;
};

Plan plan_trial(const Workload& workload, std::size_t site_count, std::size_t trial);

/// The bytes of one object: random, and shared with no other object of any trial.
class Content {
 public:
  static constexpr std::uint64_t kMinBytes = 8;

  Content(const Workload& workload, std::size_t trial, std::size_t object);

  std::uint64_t bytes_left() const { return size_ - position_; }
  /// The next piece, which is shorter than `most` only at the end.
  std::string next(std::size_t most = std::size_t{1} << 20U);

 private:
  std::uint64_t key_;
  std::uint64_t size_;
  std::uint64_t position_ = 0;
};

/// Reads such as "4096", "4KiB" or "1G". Units are powers of 1024.
Result<std::uint64_t> parse_size(std::string_view text);

}  // namespace fog::lab
