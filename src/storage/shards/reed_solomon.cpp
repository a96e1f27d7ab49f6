#include "fog/storage/shards/reed_solomon.hpp"

#include <algorithm>
#include <cstddef>
#include <span>

#include <isa-l/erasure_code.h>

#include "fog/base/check.hpp"

namespace fog::shards {
namespace {

using Matrix = std::vector<unsigned char>;

constexpr std::size_t kTableBytesPerFactor = 32;

// Row i makes shard i from the data. With Cauchy's matrix, any G rows can be inverted.
Matrix generator_of(Erasure erasure) {
  Matrix generator(static_cast<std::size_t>(erasure.shards()) * erasure.data);
  gf_gen_cauchy1_matrix(generator.data(), erasure.shards(), erasure.data);
  return generator;
}

// One row for each target, which makes it from the sources.
Matrix factors_for(Erasure erasure, const std::vector<int>& sources,
                   const std::vector<int>& targets) {
  const std::size_t width = erasure.data;
  const Matrix generator = generator_of(erasure);
  const auto row_of = [&](int shard) { return std::span(generator).subspan(shard * width, width); };

  Matrix from_data;
  for (const int source : sources) {
    std::ranges::copy(row_of(source), std::back_inserter(from_data));
  }
  Matrix to_data(width * width);
  FOG_CHECK(gf_invert_matrix(from_data.data(), to_data.data(), erasure.data) == 0);

  Matrix factors(targets.size() * width);
  for (std::size_t row = 0; row < targets.size(); ++row) {
    for (std::size_t column = 0; column < width; ++column) {
      for (std::size_t term = 0; term < width; ++term) {
        factors[row * width + column] ^=
            gf_mul(row_of(targets[row])[term], to_data[term * width + column]);
      }
    }
  }
  return factors;
}

unsigned char* start_of(Bytes& cell) {
  return reinterpret_cast<unsigned char*>(cell.writable().data());
}

}  // namespace

void derive_cells(Erasure erasure, Cells& cells, const std::vector<int>& wanted) {
  std::vector<int> targets = wanted;
  std::erase_if(targets, [&](int index) { return cells.contains(index); });
  if (targets.empty()) {
    return;
  }
  FOG_CHECK(std::ssize(cells) >= erasure.data);
  const std::size_t size = cells.begin()->second.size();

  std::vector<int> sources;
  std::vector<unsigned char*> inputs;
  for (auto cell = cells.begin(); std::ssize(sources) < erasure.data; ++cell) {
    FOG_CHECK(cell->second.size() == size);
    sources.push_back(cell->first);
    inputs.push_back(start_of(cell->second));
  }
  std::vector<unsigned char*> outputs;
  outputs.reserve(targets.size());
  for (const int target : targets) {
    outputs.push_back(start_of(cells[target] = Bytes::allocate(size)));
  }

  Matrix factors = factors_for(erasure, sources, targets);
  Matrix tables(kTableBytesPerFactor * factors.size());
  const int rows = static_cast<int>(targets.size());
  ec_init_tables(erasure.data, rows, factors.data(), tables.data());
  ec_encode_data(static_cast<int>(size), erasure.data, rows, tables.data(), inputs.data(),
                 outputs.data());
}

}  // namespace fog::shards
