#include "fog/plan/transfer_time.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

namespace fog::plan {
namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();
// A group's missing chunks may come from other groups, and theirs from yet others.
constexpr std::size_t kDeepestRebuild = 3;

class ChunkRequest {
 public:
  ChunkRequest(const Model& model, const ModelStore& store, Dice& dice)
      : model_(model), store_(store), dice_(dice) {}

  double chunk_ms(ModelStore::Id id) {
    const ModelStore::Chunk& chunk = store_.chunk(id);
    double fastest = kNever;
    for (std::size_t copy = 0; copy < chunk.sites.size(); ++copy) {
      fastest = std::min(fastest, block_ms());
    }
    if (chunk.sites.empty() && rebuilding_.size() < kDeepestRebuild) {
      for (const ModelStore::Id group : chunk.groups) {
        if (std::ranges::count(rebuilding_, group) == 0) {
          fastest = std::min(fastest, group_ms(group, id));
        }
      }
    }
    return fastest;
  }

 private:
  double group_ms(ModelStore::Id id, ModelStore::Id wanted) {
    const ModelStore::Group& group = store_.group(id);
    std::vector<double> times;
    times.reserve(group.chunks.size() + group.parities.size());
    rebuilding_.push_back(id);
    for (const ModelStore::Id member : group.chunks) {
      times.push_back(member == wanted ? kNever : chunk_ms(member));
    }
    rebuilding_.pop_back();
    for (const ModelStore::Parity& parity : group.parities) {
      times.push_back(parity.present ? block_ms() : kNever);
    }
    std::ranges::sort(times);
    return times[model_.redundancy.g - 1];
  }

  // By Box and Muller.
  double block_ms() {
    const double radius = std::sqrt(-2 * std::log(1 - dice_.fraction()));
    const double normal = radius * std::cos(2 * std::numbers::pi * dice_.fraction());
    return std::max(0.0, model_.transfer_ms + model_.transfer_deviation_ms * normal);
  }

  const Model& model_;
  const ModelStore& store_;
  Dice& dice_;
  std::vector<ModelStore::Id> rebuilding_;
};

}  // namespace

std::optional<double> transfer_time(const Model& model, const ModelStore& store,
                                    ModelStore::Id chunk, Dice& dice) {
  const double ms = ChunkRequest(model, store, dice).chunk_ms(chunk);
  return ms == kNever ? std::nullopt : std::optional(ms);
}

}  // namespace fog::plan
