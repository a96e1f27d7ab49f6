#include "fog/lab/workload.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>
#include <random>

#include <fmt/core.h>

#include "fog/base/check.hpp"

namespace fog::lab {
namespace {

constexpr std::array<std::string_view, 5> kUnits{"B", "KiB", "MiB", "GiB", "TiB"};
constexpr std::size_t kWordBytes = sizeof(std::uint64_t);

// The finaliser of SplitMix64 (Steele, Lea and Flood): a bijection, so distinct inputs stay so.
std::uint64_t scramble(std::uint64_t value) {
  value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27U)) * 0x94d049bb133111eb;
  return value ^ (value >> 31U);
}

void plan_paper_reads(Plan& plan, std::size_t site_count, std::mt19937_64& random) {
  FOG_CHECK(plan.rounds.size() < site_count);
  for (std::size_t object = 0; object < plan.writers.size(); ++object) {
    std::vector<std::size_t> readers(site_count);
    std::iota(readers.begin(), readers.end(), 0);
    std::erase(readers, plan.writers[object]);
    std::ranges::shuffle(readers, random);
    for (std::size_t round = 0; round < plan.rounds.size(); ++round) {
      plan.rounds[round].push_back({object, readers[round]});
    }
  }
}

void plan_zipf_reads(Plan& plan, std::size_t site_count, double exponent, std::mt19937_64& random) {
  std::vector<double> popularity(plan.writers.size());
  for (std::size_t object = 0; object < popularity.size(); ++object) {
    popularity[object] = std::pow(static_cast<double>(object + 1), -exponent);
  }
  std::discrete_distribution<std::size_t> any_object(popularity.begin(), popularity.end());
  std::uniform_int_distribution<std::size_t> any_site(0, site_count - 1);
  for (std::vector<Read>& round : plan.rounds) {
    round.resize(plan.writers.size());
    std::ranges::generate(round, [&] { return Read{any_object(random), any_site(random)}; });
  }
}

}  // namespace

Plan plan_trial(const Workload& workload, std::size_t site_count, std::size_t trial) {
  std::mt19937_64 random(scramble(workload.seed) + trial);
  std::uniform_int_distribution<std::size_t> any_site(0, site_count - 1);
  Plan plan;
  plan.writers.resize(workload.objects);
  std::ranges::generate(plan.writers, [&] { return workload.writer.value_or(any_site(random)); });
  plan.rounds.resize(workload.rounds);
  if (workload.kind == Workload::Kind::paper) {
    plan_paper_reads(plan, site_count, random);
  } else {
    plan_zipf_reads(plan, site_count, workload.zipf_exponent, random);
  }
  return plan;
}

Content::Content(const Workload& workload, std::size_t trial, std::size_t object)
    : key_(scramble(scramble(workload.seed) + trial * workload.objects + object)),
      size_(workload.object_bytes) {}

std::string Content::next(std::size_t most) {
  const std::size_t size = std::min(bytes_left(), most);
  const std::size_t skipped = position_ % kWordBytes;
  std::string piece(skipped + size + kWordBytes, '\0');
  std::uint64_t counter = key_ + position_ / kWordBytes;
  for (std::size_t at = 0; at < skipped + size; at += kWordBytes) {
    const std::uint64_t word = scramble(counter++);
    std::memcpy(&piece[at], &word, kWordBytes);
  }
  position_ += size;
  piece.erase(0, skipped).resize(size);
  return piece;
}

Result<std::uint64_t> parse_size(std::string_view text) {
  std::uint64_t count = 0;
  const auto [end, problem] = std::from_chars(text.begin(), text.end(), count);
  const std::string_view unit(end, text.end());
  for (std::size_t power = 0; problem == std::errc() && power < kUnits.size(); ++power) {
    if ((unit.empty() || unit == kUnits[power] || unit == kUnits[power].substr(0, 1)) &&
        count <= std::numeric_limits<std::uint64_t>::max() >> (10 * power)) {
      return count << (10 * power);
    }
  }
  return bad_input("'{}' is not a size such as 4096, 4KiB or 1GiB", text);
}

}  // namespace fog::lab
