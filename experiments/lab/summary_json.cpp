#include <optional>
#include <string>

#include <nlohmann/json.hpp>

#include "fog/lab/results.hpp"

namespace fog::lab {
namespace {

using Json = nlohmann::ordered_json;

Json json_of(const std::optional<Estimate>& estimate) {
  if (!estimate) {
    return nullptr;
  }
  return {{"mean", estimate->mean},
          {"margin", estimate->margin ? Json(*estimate->margin) : Json()}};
}

Json counts_of(const Summary& summary) {
  return {{"reads", summary.reads},
          {"within_reach", summary.within_reach},
          {"served", summary.served},
          {"served_within_reach", summary.served_within_reach}};
}

}  // namespace

std::string summary_json(const Results& results) {
  Json json{{"topology", results.topology},
            {"network", results.network},
            {"concurrency", results.experiment.concurrency},
            {"round_trip_error_ms", nullptr},
            {"systems", Json::array()}};
  if (!results.round_trips.empty()) {
    const RoundTripError error = error_of(results.round_trips);
    json["round_trip_error_ms"] = {{"mean", error.mean_ms}, {"worst", error.worst_ms}};
  }
  for (const Measurements& measured : results.systems) {
    const Summary all = summarise(measured);
    Json& system = json["systems"].emplace_back(Json{{"system", measured.system.name}});
    system.update(counts_of(all));
    system.update({{"under_fault", counts_of(summarise(measured, true))},
                   {"lookup_ms", json_of(all.lookup_ms)},
                   {"read_ms", json_of(all.read_ms)},
                   {"limit_ms", json_of(all.limit_ms)},
                   {"hops", json_of(all.hops)},
                   {"lookups_at_root", measured.lookups_at[results.experiment.root]}});
  }
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace fog::lab
