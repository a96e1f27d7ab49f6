#include "fog/buckets/strict/write_intents.hpp"

namespace fog::buckets {

Result<std::vector<std::uint64_t>> WriteIntents::load() {
  std::vector<std::uint64_t> tokens;
  bool intact = true;
  FOG_TRY(rows_.load(Table::write_intents, [&](std::string_view key, std::string_view row) {
    intact = key.size() == sizeof(std::uint64_t) &&
             open_[tokens.emplace_back(from_ordered(key))].ParseFromString(std::string(row));
    return intact;
  }));
  if (!intact) {
    return failed("database: the row of a write intent is damaged");
  }
  return tokens;
}

HoldReason WriteIntents::reason_for(std::uint64_t token) const {
  return hold::WriteIntent{replica_.id(), token};
}

Task<Status> WriteIntents::make(const pb::Write& write) {
  pb::StoredWriteIntent& intent = open_[write.token()];
  for (const pb::ContentRef& content : write.stored()) {
    catalog_.hold(Cid::from_binary(content.cid()).value(), reason_for(write.token()));
    intent.add_objects(content.cid());
  }
  rows_.put(Table::write_intents, ordered(write.token()), intent.SerializeAsString());
  replica_.save_state();
  return replica_.site().journal.sync();
}

void WriteIntents::release(std::uint64_t token) {
  const auto intent = open_.extract(token);
  if (!intent) {
    return;
  }
  for (const std::string& binary : intent.mapped().objects()) {
    if (const Result<Cid> object = Cid::from_binary(binary)) {
      catalog_.release(*object, reason_for(token));
    }
  }
  rows_.erase(Table::write_intents, ordered(token));
}

}  // namespace fog::buckets
