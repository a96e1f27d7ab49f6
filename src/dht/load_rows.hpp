#pragma once

#include <functional>
#include <string_view>

#include "fog/disk/disk.hpp"

namespace fog::dht {

/// Gives `load` each row of `table`, and stops at the first failure.
inline Status load_rows(
    Database& database, Table table,
    const std::function<Status(std::string_view key, std::string_view value)>& load) {
  Status loaded = ok();
  FOG_TRY(database.scan(table, "", [&](std::string_view key, std::string_view value) {
    loaded = load(key, value);
    return loaded.has_value();
  }));
  return loaded;
}

}  // namespace fog::dht
