#include "fog/names/pledges.hpp"

namespace fog::names {

Result<std::vector<std::uint64_t>> Pledges::load() {
  std::vector<std::uint64_t> tokens;
  bool intact = true;
  FOG_TRY(rows_.load(Table::pledges, [&](std::string_view key, std::string_view row) {
    intact = key.size() == sizeof(std::uint64_t) &&
             open_[tokens.emplace_back(from_ordered(key))].ParseFromString(std::string(row));
    return intact;
  }));
  if (!intact) {
    return failed("database: the row of a pledge is damaged");
  }
  return tokens;
}

std::string Pledges::reason_for(std::uint64_t token) const {
  return kHoldMark + ordered(token) + replica_.id();
}

Task<Status> Pledges::make(const pb::Write& write) {
  pb::StoredPledge& pledge = open_[write.token()];
  for (const pb::ContentRef& content : write.stored()) {
    catalog_.hold(Cid::from_binary(content.cid()).value(), reason_for(write.token()));
    pledge.add_objects(content.cid());
  }
  rows_.put(Table::pledges, ordered(write.token()), pledge.SerializeAsString());
  replica_.save_state();
  return replica_.site().journal.sync();
}

void Pledges::release(std::uint64_t token) {
  const auto pledge = open_.extract(token);
  if (!pledge) {
    return;
  }
  for (const std::string& binary : pledge.mapped().objects()) {
    if (const Result<Cid> object = Cid::from_binary(binary)) {
      catalog_.release(*object, reason_for(token));
    }
  }
  rows_.erase(Table::pledges, ordered(token));
}

}  // namespace fog::names
