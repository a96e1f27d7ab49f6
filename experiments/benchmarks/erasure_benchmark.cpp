// Times the store's 10+4 coding, from leaves to cells and back, beside bare ISA-L with its tables
// and buffers made beforehand. Prints "encode" and "decode", each with both speeds in MB/s.

#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <random>
#include <vector>

#include <fmt/core.h>
#include <isa-l/erasure_code.h>

#include "fog/base/check.hpp"
#include "fog/storage/dag.hpp"
#include "fog/storage/shards/striping.hpp"

namespace fog::shards {
namespace {

constexpr Erasure kCode{10, 4};
constexpr std::size_t kStripeBytes = kCode.data * kLeafSize;
constexpr std::size_t kStripes = 12;  // More than a processor's cache holds.
constexpr int kRounds = 15;

using Leaves = std::vector<Bytes>;

Leaves random_leaves(std::mt19937_64& random) {
  Leaves leaves(kCode.data);
  for (Bytes& leaf : leaves) {
    leaf = Bytes::allocate(kLeafSize);
    std::ranges::generate(leaf.writable(), [&] { return static_cast<char>(random()); });
  }
  return leaves;
}

// Four rows from ten cells, which is the work of encoding and of the worst decoding alike.
class BareCoder {
 public:
  BareCoder()
      : tables_(std::size_t{32} * kCode.data * kCode.parity), room_(kCode.parity * kLeafSize) {
    std::vector<unsigned char> matrix(static_cast<std::size_t>(kCode.shards()) * kCode.data);
    gf_gen_cauchy1_matrix(matrix.data(), kCode.shards(), kCode.data);
    ec_init_tables(kCode.data, kCode.parity, &matrix[std::size_t{1} * kCode.data * kCode.data],
                   tables_.data());
    for (int row = 0; row < kCode.parity; ++row) {
      outputs_.push_back(&room_[row * kLeafSize]);
    }
  }

  void run(Leaves& leaves) {
    std::vector<unsigned char*> inputs(leaves.size());
    std::ranges::transform(leaves, inputs.begin(), [](Bytes& leaf) {
      return reinterpret_cast<unsigned char*>(leaf.writable().data());
    });
    ec_encode_data(kLeafSize, kCode.data, kCode.parity, tables_.data(), inputs.data(),
                   outputs_.data());
  }

 private:
  std::vector<unsigned char> tables_;
  std::vector<unsigned char> room_;
  std::vector<unsigned char*> outputs_;
};

template <typename Work>
double megabytes_per_second(Work work) {
  const auto start = std::chrono::steady_clock::now();
  for (std::size_t stripe = 0; stripe < kStripes; ++stripe) {
    work(stripe);
  }
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  return kStripes * kStripeBytes / took.count() / 1e6;
}

// They take turns, so that both meet the same noise. Each gets its median.
template <typename Ours, typename Bare>
void compare(const char* name, Ours ours, Bare bare) {
  std::vector<double> our_speeds(kRounds);
  std::vector<double> bare_speeds(kRounds);
  for (int round = 0; round < kRounds; ++round) {
    our_speeds[round] = megabytes_per_second(ours);
    bare_speeds[round] = megabytes_per_second(bare);
  }
  std::ranges::sort(our_speeds);
  std::ranges::sort(bare_speeds);
  fmt::print("{} {:.0f} {:.0f}\n", name, our_speeds[kRounds / 2], bare_speeds[kRounds / 2]);
}

void measure() {
  const Striping striping(kStripes * kStripeBytes, kCode);
  std::mt19937_64 random(std::random_device{}());
  std::vector<Leaves> stripes(kStripes);
  std::ranges::generate(stripes, [&] { return random_leaves(random); });
  const auto encode = [&](std::size_t stripe) {
    Cells cells = striping.cut(stripe, stripes[stripe]);
    derive_cells(kCode, cells, {10, 11, 12, 13});
    return cells;
  };
  BareCoder bare;
  compare("encode", encode, [&](std::size_t stripe) { bare.run(stripes[stripe]); });

  std::vector<Cells> survivors(kStripes);
  std::vector<Leaves> same_for_bare(kStripes);
  for (std::size_t stripe = 0; stripe < kStripes; ++stripe) {
    const Cells all = encode(stripe);
    survivors[stripe] = {all.find(kCode.parity), all.end()};
    for (const auto& [index, cell] : survivors[stripe]) {
      same_for_bare[stripe].push_back(cell);
    }
  }
  const auto decode = [&](std::size_t stripe) {
    Cells cells = survivors[stripe];
    derive_cells(kCode, cells, {0, 1, 2, 3});
    for (std::size_t leaf = 0; leaf < stripes[stripe].size(); ++leaf) {
      const Bytes back = striping.leaf_from(cells, striping.begin_of(stripe) + leaf * kLeafSize);
      FOG_CHECK(back.view().back() == stripes[stripe][leaf].view().back());
    }
  };
  compare("decode", decode, [&](std::size_t stripe) { bare.run(same_for_bare[stripe]); });
}

}  // namespace
}  // namespace fog::shards

int main() {
  // The allocator's settings in a site.
  ::mallopt(M_MMAP_THRESHOLD, 4 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 16 << 20);
  fog::shards::measure();
}
