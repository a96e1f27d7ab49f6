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
    json["systems"].push_back({{"system", measured.system.name},
                               {"reads", all.reads},
                               {"within_reach", all.within_reach},
                               {"served", all.served},
                               {"lookup_ms", json_of(all.lookup_ms)},
                               {"read_ms", json_of(all.read_ms)},
                               {"limit_ms", json_of(all.limit_ms)},
                               {"hops", json_of(all.hops)},
                               {"lookups_at_root", measured.lookups_at[results.experiment.root]}});
  }
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace fog::lab
