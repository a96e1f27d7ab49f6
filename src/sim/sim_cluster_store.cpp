#include "fog/sim/sim_cluster_store.hpp"

#include "fog/base/cid.hpp"
#include "fog/base/text.hpp"
#include "fog/site/cluster_file.hpp"

namespace fog {
namespace {

constexpr std::string_view kDescriptionKey = "cluster";

}  // namespace

Result<std::string> SimClusterStore::sign(const Description& description) {
  return to_hex(bytes_of(sha256(signed_text(description))));
}

std::optional<Cluster> SimClusterStore::load() const {
  const Row row = database_.get(Table::meta, kDescriptionKey).value();
  return row ? std::optional(verify(*row).value()) : std::nullopt;
}

std::string SimClusterStore::format(const Description& description) const {
  return format_cluster_file(description);
}

Result<Cluster> SimClusterStore::verify(std::string_view text) const {
  FOG_ASSIGN(Cluster cluster, parse_cluster_file(text, "cluster.toml"));
  if (cluster.description().signature != sign(cluster.description()).value()) {
    return bad_input("cluster.toml is not as the cluster's CA signed it");
  }
  return cluster;
}

Status SimClusterStore::store(const Description& description) {
  WriteBatch batch;
  batch[row_key(Table::meta, kDescriptionKey)] = format(description);
  FOG_TRY(database_.write(batch));
  return database_.sync();
}

}  // namespace fog
