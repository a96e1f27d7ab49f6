#include "fog/site/stored_identity.hpp"

#include <vector>

#include "fog/disk/journal.hpp"

namespace fog {

pb::StoredIdentity DataOwner::identity(std::string_view locator) const {
  pb::StoredIdentity identity;
  identity.set_format(kStoreFormat);
  identity.set_site(site);
  identity.set_cluster(cluster);
  identity.set_locator(std::string(locator));
  return identity;
}

Result<pb::StoredIdentity> check_owner(Database& database, const DataOwner& owner) {
  FOG_ASSIGN(auto stored, parse_row<pb::StoredIdentity>(database.get(Table::meta, kIdentityKey)));
  if (stored.format() > kStoreFormat) {
    return failed("its data has format {}, and this fog reads only {}: upgrade it", stored.format(),
                  kStoreFormat);
  }
  if (!stored.cluster().empty() && stored.cluster() != owner.cluster) {
    return failed(
        "its data belongs to {} of another cluster. Nothing was deleted: put the site's own data/ "
        "back, or move this one away to start empty",
        stored.site());
  }
  if (stored.format() != 0 && stored.site() != owner.site) {
    return failed("its data belongs to {}, not to {}", stored.site(), owner.site);
  }
  return stored;
}

Result<pb::StoredIdentity> check_identity(Disk& disk, const DataOwner& owner) {
  FOG_TRY(disk.database().integrity());
  FOG_ASSIGN(pb::StoredIdentity stored, check_owner(disk.database(), owner));
  FOG_ASSIGN(const std::vector<std::uint64_t> packs, disk.list_packs());
  if (stored.format() == 0 && !packs.empty()) {
    return database_damaged("it is empty, but there are packs of content beside it");
  }
  return stored;
}

}  // namespace fog
