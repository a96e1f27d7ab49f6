#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "fog/locator/record_table.hpp"
#include "fog/net/site_context.hpp"

namespace fog {

/// Asks another site's server for its records of `object`, over DNS. A lost query is sent again,
/// after a timeout that follows the measured round trip. Code::unavailable if no answer comes.
Task<Result<ServerAnswer>> resolve_records(SiteContext site, SiteId server, Cid object);

/// The query for `<object>.fog TXT`, with EDNS0.
std::string make_record_query(const Cid& object, std::uint16_t id);

/// The records in a DNS reply, which may be anything. Those of unknown holders are left out.
Result<ServerAnswer> parse_record_reply(std::string_view reply, const Cluster& cluster);

}  // namespace fog
