// The erasure code, and how objects are dealt to it.

#include <algorithm>
#include <bit>
#include <numeric>

#include <gmock/gmock.h>

#include "fog/storage/shards/striping.hpp"
#include "fog/testing/content.hpp"

namespace fog::shards {
namespace {

std::vector<int> up_to(int count) {
  std::vector<int> indexes(count);
  std::iota(indexes.begin(), indexes.end(), 0);
  return indexes;
}

Cells encoded_noise(Erasure erasure, std::size_t size) {
  Cells cells;
  for (int index = 0; index < erasure.data; ++index) {
    cells[index] = Bytes(noise(size, index + 1));
  }
  derive_cells(erasure, cells, up_to(erasure.shards()));
  return cells;
}

TEST(ReedSolomon, AnyGShardsGiveAllTheOthers) {
  for (const Erasure erasure : {Erasure{2, 1}, Erasure{4, 2}, Erasure{3, 5}, Erasure{10, 4}}) {
    const Cells all = encoded_noise(erasure, 77);
    for (unsigned kept = 0; kept < 1U << erasure.shards(); ++kept) {
      if (std::popcount(kept) != erasure.data) {
        continue;
      }
      Cells some = all;
      std::erase_if(some, [&](const auto& cell) { return (kept >> cell.first & 1) == 0; });
      derive_cells(erasure, some, up_to(erasure.shards()));
      for (const auto& [index, cell] : all) {
        ASSERT_EQ(some.at(index).view(), cell.view()) << erasure.data << " of " << kept;
      }
    }
  }
}

TEST(ReedSolomon, TheLargestCodeSurvivesTheLossOfHDataShards) {
  const Erasure erasure{Erasure::kMaxData, Erasure::kMaxParity};
  for (const std::size_t size : {1, 15, 4097}) {
    const Cells all = encoded_noise(erasure, size);
    Cells some(all.find(erasure.parity), all.end());
    derive_cells(erasure, some, up_to(erasure.data));
    EXPECT_EQ(some.at(0).view(), all.at(0).view());
    EXPECT_EQ(some.at(erasure.parity - 1).view(), all.at(erasure.parity - 1).view());
  }
}

// Stored shards depend on the matrix. Over GF(256) with 0x11d, 1/2 is 0x8e and 1/3 is 0xf4.
TEST(ReedSolomon, ParityIsThatOfCauchysMatrix) {
  Cells cells{{0, Bytes(std::string("\1\0", 2))}, {1, Bytes(std::string("\0\1", 2))}};
  derive_cells({2, 2}, cells, {2, 3});
  EXPECT_EQ(cells.at(2).view(), "\x8e\xf4");
  EXPECT_EQ(cells.at(3).view(), "\xf4\x8e");
}

TEST(Striping, EachLeafComesBackFromItsOwnCellsAlone) {
  for (const std::size_t size :
       {std::size_t{5}, kMiB, kMiB + 1, 3 * kMiB - 1, 3 * kMiB, 3 * kMiB + 1, 8 * kMiB + 12'345}) {
    const Bytes content(noise(size, 1));
    const Striping striping(size, {3, 1});
    std::uint64_t shard_size = 0;
    for (std::uint64_t stripe = 0; stripe < striping.stripes(); ++stripe) {
      std::vector<Bytes> leaves;
      for (std::uint64_t at = striping.begin_of(stripe); at < striping.end_of(stripe); at += kMiB) {
        leaves.push_back(content.slice(at, kMiB));
      }
      ASSERT_EQ(leaves.size(), striping.leaves_in(stripe));
      const Cells cells = striping.cut(stripe, leaves);
      shard_size += cells.at(2).size();
      for (std::uint64_t at = striping.begin_of(stripe); at < striping.end_of(stripe); at += kMiB) {
        Cells own;
        for (const int index : striping.cells_of_leaf(at)) {
          own[index] = cells.at(index);
        }
        EXPECT_TRUE(striping.leaf_from(own, at).view() == content.slice(at, kMiB).view())
            << size << " at " << at;
      }
    }
    EXPECT_EQ(shard_size, striping.shard_size());
    EXPECT_LT(3 * shard_size, size + 3);
  }
}

}  // namespace
}  // namespace fog::shards
