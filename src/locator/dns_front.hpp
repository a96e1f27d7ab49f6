#pragma once

#include <string>
#include <string_view>

#include "fog/locator/record_table.hpp"
#include "fog/net/network.hpp"

namespace fog {

/// An EDNS option with no data, from the range for local use: see
/// ServerAnswer::is_authoritative_answer.
constexpr unsigned kAuthoritativeOption = 65001;

/// Answers one DNS message from a server's records, as the authority for the zone `fog`:
/// `<cid>.fog TXT` has one string "holder=SITE via=SITE" for each record, with a TTL of 0.
///
/// `message` may be anything. `reply` is left empty where no answer is due.
void answer_dns_query(std::string_view message, DnsOrigin origin, const RecordTable& table,
                      const Cluster& cluster, std::string& reply, bool is_authoritative = false);

}  // namespace fog
