#pragma once

#include <optional>

#include "fog/plan/model.hpp"
#include "fog/plan/model_store.hpp"
#include "fog/treegen/topology/dice.hpp"

namespace fog::plan {

/// Draws the time of one request for a chunk, in ms: that of its fastest copy, or without a copy,
/// that of the fastest g blocks of one of its groups. Nothing if the chunk cannot be had.
std::optional<double> transfer_time(const Model& model, const ModelStore& store,
                                    ModelStore::Id chunk, Dice& dice);

}  // namespace fog::plan
