#include "fog/locator/resolver.hpp"

#include <arpa/nameser.h>

#include <memory>
#include <optional>

#include <ares.h>

#include "fog/base/check.hpp"
#include "fog/base/future.hpp"
#include "fog/locator/dns_front.hpp"

namespace fog {
namespace {

using Records = Result<ServerAnswer>;

constexpr int kAttempts = 3;

std::optional<Record> parse_record(std::string_view text, const Cluster& cluster) {
  std::optional<SiteId> holder;
  std::optional<SiteId> via;
  while (!text.empty()) {
    const std::string_view word = text.substr(0, text.find(' '));
    text.remove_prefix(std::min(word.size() + 1, text.size()));
    const std::string_view value = word.substr(word.find('=') + 1);
    if (word.starts_with("holder=")) {
      holder = cluster.find(value);
    } else if (word.starts_with("via=")) {
      via = cluster.find(value);
    }
  }
  return holder ? std::optional(Record{*holder, via.value_or(*holder)}) : std::nullopt;
}

// Each attempt has an id of its own, so every answer is a true sample of the round trip.
Task<Records> attempt(SiteContext site, SiteId server, Cid object, Instant deadline) {
  const Instant start = site.runtime.now();
  const std::string query =
      make_record_query(object, static_cast<std::uint16_t>(site.runtime.random()));
  FOG_CO_ASSIGN(const std::string reply,
                co_await site.network.ask_dns(server, query, deadline - start));
  site.detector.measured(server, site.runtime.now() - start);
  co_return parse_record_reply(reply, site.cluster);
}

}  // namespace

Task<Records> resolve_records(SiteContext site, SiteId server, Cid object) {
  const Instant start = site.runtime.now();
  const Duration timeout = site.detector.timeout(server);
  // The waits double, and an answer to any attempt will do.
  const auto end_of = [&](int attempts) { return start + ((1 << attempts) - 1) * timeout; };

  Race<Records> attempts(site.runtime);
  Error failure = unavailable("no answer");
  for (int sent = 1; sent <= kAttempts || attempts.outstanding() > 0; ++sent) {
    if (sent <= kAttempts) {
      attempts.start(attempt(site, server, object, end_of(kAttempts)));
    }
    const Instant resend_at = sent < kAttempts ? end_of(sent) : Instant::max();
    std::optional<Records> answer = co_await attempts.next(resend_at);
    if (answer && *answer) {
      co_return std::move(*answer);
    }
    if (answer) {
      failure = answer->error();
    }
  }
  site.detector.failed(server, site.runtime.now() - start, "no reply from its DNS port");
  co_return failure;
}

std::string make_record_query(const Cid& object, std::uint16_t id) {
  unsigned char* buffer = nullptr;
  int size = 0;
  FOG_CHECK(ares_create_query((object.text() + ".fog").c_str(), ns_c_in, ns_t_txt, id, /*rd=*/0,
                              &buffer, &size, kDnsUdpSize) == ARES_SUCCESS);
  const std::unique_ptr<unsigned char, decltype(&ares_free_string)> owner(buffer, ares_free_string);
  return {buffer, buffer + size};
}

Records parse_record_reply(std::string_view reply, const Cluster& cluster) {
  if (reply.size() < NS_HFIXEDSZ) {
    return unavailable("a malformed DNS reply");
  }
  const int code = reply[3] & 15;
  ServerAnswer answer{.is_authoritative = has_authoritative_option(reply)};
  if (code == ns_r_nxdomain) {
    return answer;
  }
  if (code == ns_r_refused) {
    return unavailable("it refuses queries from our address (see dns_clients in its settings)");
  }
  ares_txt_reply* strings = nullptr;
  if (code != ns_r_noerror ||
      ares_parse_txt_reply(reinterpret_cast<const unsigned char*>(reply.data()),
                           static_cast<int>(reply.size()), &strings) != ARES_SUCCESS) {
    return unavailable("a malformed DNS reply");
  }
  const std::unique_ptr<ares_txt_reply, decltype(&ares_free_data)> owner(strings, ares_free_data);
  for (const ares_txt_reply* string = strings; string != nullptr; string = string->next) {
    const std::string_view text(reinterpret_cast<const char*>(string->txt), string->length);
    if (const std::optional<Record> record = parse_record(text, cluster)) {
      answer.records.push_back(*record);
    } else {
      answer.is_authoritative = false;
    }
  }
  return answer;
}

}  // namespace fog
