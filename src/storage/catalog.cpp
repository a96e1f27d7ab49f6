#include "fog/storage/catalog.hpp"

namespace fog {
namespace {

constexpr std::string_view kTotalsKey = "totals";

}  // namespace

Catalog::Catalog(const SiteContext& site, Locator& locator)
    : journal_(site.journal), locator_(locator), added_(site.runtime) {}

Status Catalog::load(bool announce_all) {
  Database& database = journal_.database();
  FOG_ASSIGN(totals_, parse_row<pb::StoredTotals>(database.get(Table::meta, kTotalsKey)));
  if (!announce_all) {
    return ok();
  }
  return database.scan(Table::objects, "", [&](std::string_view key, std::string_view) {
    if (const Result<Cid> object = Cid::from_binary(key)) {
      locator_.announce(*object);
    }
    return true;
  });
}

Task<Result<bool>> Catalog::contains(Cid object) {
  FOG_CO_ASSIGN(const Row row, co_await journal_.get(Table::objects, object.binary()));
  co_return row.has_value();
}

Task<Status> Catalog::add(Cid object, std::uint64_t size) {
  // Two at once would both find it missing, and count it twice.
  while (!being_added_.insert(object).second) {
    co_await added_.wait();
  }
  const Result<bool> known = co_await contains(object);
  being_added_.erase(object);
  added_.notify_all();
  FOG_CO_TRY(known);

  if (!*known) {
    pb::StoredObject row;
    row.set_size(size);
    journal_.put(Table::objects, object.binary(), row.SerializeAsString());
    totals_.set_objects(totals_.objects() + 1);
    totals_.set_bytes(totals_.bytes() + size);
    journal_.put(Table::meta, kTotalsKey, totals_.SerializeAsString());
  }
  locator_.announce(object);
  co_return ok();
}

void Catalog::hold(const Cid& object, std::string_view reason) {
  journal_.put(Table::holds, object.binary().append(reason), "");
}

void Catalog::release(const Cid& object, std::string_view reason) {
  journal_.erase(Table::holds, object.binary().append(reason));
}

void Catalog::report(Figures& figures) const {
  figures["objects"] = totals_.objects();
  figures["object_bytes"] = totals_.bytes();
}

}  // namespace fog
