#pragma once

#include <string>
#include <string_view>

#include "fog/locator/record_table.hpp"
#include "fog/net/network.hpp"

namespace fog {

/// Answers one DNS message from a server's records, as the authority for the zone `fog`:
/// `<cid>.fog TXT` has one string "holder=SITE via=SITE" for each record, with a TTL of 0.
///
/// `message` may be anything. `reply` is left empty where no answer is due. With
/// `is_authoritative`, the reply has an EDNS option for ServerAnswer::is_authoritative.
void answer_dns_query(std::string_view message, DnsOrigin origin, const RecordTable& table,
                      const Cluster& cluster, std::string& reply, bool is_authoritative = false);

/// Whether `reply` has that option, among any others. False if `reply` is malformed.
bool has_authoritative_option(std::string_view reply);

}  // namespace fog
