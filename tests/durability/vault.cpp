#include "vault.hpp"

#include <algorithm>
#include <limits>

#include "fog/durability/local_pieces.hpp"

namespace fog {
namespace {

std::unique_ptr<SimCluster> simulate_for_vault(std::uint64_t seed, std::size_t sites) {
  SimOptions options{.seed = seed};
  options.settings.repair.grace = kGrace;
  return sites == 0 ? simulate_renater8(options) : simulate_random_tree(sites, options);
}

Task<bool> discard_cached(Site& site, Cid object) {
  site.objects().catalog().discard(object);
  co_return true;
}

}  // namespace

Vault::Vault(std::uint64_t seed, std::size_t sites) : sim(simulate_for_vault(seed, sites)) {}

Cid Vault::put(std::size_t size, SiteId site, bool sync) {
  std::string content = noise(size, contents.size() + 1);
  const Cid object = bucket.put(site, fmt::format("key{}", contents.size()), content, sync).value();
  contents[object] = std::move(content);
  return object;
}

void Vault::put_all_sizes(std::size_t data_shards) {
  SiteId site = 0;
  for (const std::size_t size : {std::size_t{0}, std::size_t{4096}, std::size_t{100'001},
                                 data_shards * kMiB, (data_shards + 1) * kMiB + 7}) {
    put(size, site++);
  }
}

Result<std::string> Vault::read(SiteId site, const Cid& object, ByteRange range) {
  Result<std::string> content = sim->get(site, object, range, &trace);
  sim->run(site, discard_cached(sim->site(site), object));
  run_for(200ms);
  return content;
}

testing::AssertionResult Vault::reads_all(SiteId site) {
  for (const auto& [object, content] : contents) {
    if (testing::AssertionResult same = reads_as(read(site, object), content); !same) {
      return same << " (" << content.size() << " bytes, at " << sim->cluster().name(site) << ")";
    }
  }
  return testing::AssertionSuccess();
}

Vault::Pieces Vault::on_disks(const Cid& object, const std::string& bucket_name) {
  Pieces pieces;
  for (SiteId site = 0; site < sim->cluster().size(); ++site) {
    Database& database = sim->disk(site).database();
    const auto visit = [&](std::string_view key, std::string_view) {
      const Hold hold = Hold::from_key(key).value();
      auto purpose = durability::LocalPieces::purpose_of(hold);
      if (!purpose || purpose->object != object ||
          !purpose->bucket.starts_with(bucket_name + '~') ||
          (!object.is_leaf() && hold.object == shards::carrier_of(object))) {
        return true;
      }
      const Row row = database.get(Table::objects, hold.object.binary()).value();
      if (row && !parse_row<pb::StoredObject>(row).value().partial()) {
        purpose->piece.site = site;
        purpose->piece.shard = hold.object;
        pieces.push_back(purpose->piece);
      }
      return true;
    };
    database.scan(Table::holds, "", visit).value();
  }
  return pieces;
}

testing::AssertionResult Vault::keeps_exactly(durability::Need need) {
  for (const auto& [object, content] : contents) {
    Pieces pieces = on_disks(object);
    std::erase_if(pieces, [&](const auto& piece) { return !sim->is_running(piece.site); });
    const durability::Need own = need_for(need, content.size());
    if (!cover_of(pieces, own).is_complete() || std::ssize(pieces) != own.pieces()) {
      testing::AssertionResult wrong = testing::AssertionFailure();
      wrong << content.size() << " bytes need " << describe(own) << ", and have:";
      for (const auto& piece : pieces) {
        wrong << fmt::format(" {} of {}+{} at {};", piece.index, piece.erasure.data,
                             piece.erasure.parity, sim->cluster().name(piece.site));
      }
      return wrong;
    }
  }
  return all_safe(*sim) ? testing::AssertionSuccess()
                        : testing::AssertionFailure() << "some site does not find all safe";
}

std::vector<SiteId> Vault::sites_without(const Cid& object) {
  const Pieces pieces = on_disks(object);
  std::vector<SiteId> sites = sim->cluster().sites();
  std::erase_if(sites, [&](SiteId site) { return !at_site(pieces, site).empty(); });
  return sites;
}

std::size_t Vault::rows(SiteId site, Table table) {
  return std::ranges::count_if(sim->disk(site).content().rows, [&](const auto& row) {
    return row.first.starts_with(static_cast<char>(table));
  });
}

std::uint64_t Vault::figure(SiteId site, const std::string& name) {
  return sim->site(site).counters().at(name);
}

std::uint64_t Vault::bytes_carried() {
  std::uint64_t bytes = 0;
  const auto& links = sim->cluster().graph().links;
  for (std::size_t link = 0; link < links.size(); ++link) {
    for (const std::size_t end : {links[link].from, links[link].to}) {
      bytes += sim->internet().wire(link, static_cast<SiteId>(end)).bytes_carried;
    }
  }
  return bytes;
}

void Vault::recover() {
  run_for(kGrace + 20s);
  EXPECT_TRUE(run_until_at_rest(*sim));
}

int Vault::least_margin_during(Duration duration) {
  int least = std::numeric_limits<int>::max();
  std::uint64_t seen = 0;
  // A piece comes or goes with a change in the number of holds.
  const auto look = [&] {
    std::uint64_t digest = 1;
    for (SiteId site = 0; site < sim->cluster().size(); ++site) {
      const auto& all = sim->disk(site).content().rows;
      const char holds = static_cast<char>(Table::holds);
      digest = 31 * digest + std::distance(all.lower_bound(std::string(1, holds)),
                                           all.lower_bound(std::string(1, holds + 1)));
    }
    if (std::exchange(seen, digest) != digest) {
      for (const auto& [object, content] : contents) {
        least = std::min(least, margin_of(on_disks(object)));
      }
    }
    return false;
  };
  sim->world().run_until(look, duration);
  return least;
}

void Vault::destroy(SiteId site) {
  sim->power_off(site);
  sim->disk(site).content() = {};
}

void Vault::wipe(SiteId site) {
  destroy(site);
  sim->start(site).value();
}

void Vault::restart(SiteId site) {
  sim->power_off(site, 0.5);
  sim->start(site).value();
}

}  // namespace fog
