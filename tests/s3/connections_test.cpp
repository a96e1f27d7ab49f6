#include "sim_s3.hpp"

namespace fog::s3 {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;

using Connections = SimS3;

std::string statuses_in(const std::string& received) {
  std::string statuses;
  for (std::size_t at = 0; (at = received.find("HTTP/1.1 ", at)) != std::string::npos; ++at) {
    statuses += (statuses.empty() ? "" : " ") + received.substr(at + 9, 3);
  }
  return statuses;
}

TEST_F(Connections, RequestsFollowEachOtherHoweverTheyAreCut) {
  const std::string requests =
      signed_request("PUT", "/b/plain", "one") +
      signed_request("PUT", "/b/chunks", "2;x=y\r\ntw\r\n1\r\no\r\n0\r\nA: b\r\n\r\n",
                     {{"transfer-encoding", "chunked"}}) +
      signed_request("HEAD", "/b/missing") + signed_request("HEAD", "/b/plain") +
      signed_request("DELETE", "/b/plain") + signed_request("GET", "/b/chunks");
  for (const std::size_t step : {1, 7, 100'000}) {
    const std::string received = converse(site1, {.sent = requests, .step = step});
    EXPECT_EQ(statuses_in(received), "200 200 404 200 204 200");
    EXPECT_THAT(received, EndsWith("Content-Length: 3\r\n\r\ntwo"));
    EXPECT_THAT(received, testing::Not(HasSubstr("<Error>")));
  }
}

TEST_F(Connections, AnEmptyBodyIsInvitedLikeAnyOther) {
  const Headers expect{{"expect", "100-continue"}};
  EXPECT_EQ(statuses_in(converse(site1, {signed_request("PUT", "/b/k", "", expect) +
                                         signed_request("PUT", "/b/k", "data", expect)})),
            "100 200 100 200");
}

TEST_F(Connections, ARefusedBodyIsNeitherInvitedNorTakenForARequest) {
  const std::string inner = signed_request("PUT", "/b/smuggled");
  const std::string received =
      converse(site1, {signed_request("PUT", "/none/k", inner, {{"expect", "100-continue"}})});
  EXPECT_EQ(statuses_in(received), "404");
  EXPECT_THAT(received, HasSubstr("Connection: close"));
  EXPECT_EQ(statuses_in(converse(site1, {signed_request("GET", "/b", inner)})), "200");
  EXPECT_EQ(statuses_in(converse(
                site1, {signed_request("PUT", "/b/k", inner, {{"transfer-encoding", "gzip"}})})),
            "501");
  EXPECT_EQ(call(site1, "GET", "/b/smuggled").status, 404);
}

TEST_F(Connections, ABodyThatIsCutShortStoresNothing) {
  const std::string start = noise(2 * kMiB + 5, 1);
  const std::uint64_t before = figure(site1, "stored_bytes");
  for (const std::string& request :
       {signed_request("PUT", "/b/k", start, {{"content-length", "3000000"}}),
        signed_request("PUT", "/b/k", "300000\r\n" + start, {{"transfer-encoding", "chunked"}})}) {
    EXPECT_THAT(converse(site1, {request}), HasSubstr("<Code>IncompleteBody</Code>"));
    EXPECT_EQ(converse(site1, {.sent = request, .hangs_up = false}), "");
  }
  sim->world().run_for(1min);
  EXPECT_EQ(call(site1, "GET", "/b/k").status, 404);
  EXPECT_EQ(figure(site1, "objects"), 0);
  EXPECT_EQ(figure(site1, "stored_bytes"), before);
}

TEST_F(Connections, WhatIsNotHttpOrIsTooLargeGetsAnError) {
  std::string many = "GET / HTTP/1.1\r\n";
  while (many.size() < 100'000) {
    many += "a: b\r\n";
  }
  for (const std::string& head : {many, "GET /" + std::string(100'000, 'a')}) {
    for (const std::size_t step : {1000, 1'000'000}) {
      EXPECT_THAT(converse(site1, {.sent = head, .step = step}),
                  HasSubstr("RequestHeaderSectionTooLarge"));
    }
  }
  for (const char* head :
       {"\x16\x03\x01 hello\r\n\r\n", "PUT /b/k HTTP/1.1\r\nContent-Length: -1\r\n\r\n",
        "PUT /b/k HTTP/1.1\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n"}) {
    EXPECT_THAT(converse(site1, {head}), StartsWith("HTTP/1.1 400 ")) << head;
  }
  const std::string endless = "1;" + std::string(100'000, 'x');
  EXPECT_EQ(call(site1, "PUT", "/b/k", endless, {{"transfer-encoding", "chunked"}}).status, 400);
}

TEST_F(Connections, ClientsThatStallAreClosed) {
  const std::vector wires{connect(site1, {.hangs_up = false}),
                          connect(site1, {.sent = "GET / HT", .hangs_up = false}),
                          connect(site1, {.sent = signed_request("GET", "/"), .hangs_up = false}),
                          connect(site1, {.sent = signed_request("GET", "/"), .reads = false})};
  for (const bool closed : {false, true}) {
    sim->world().run_for(closed ? 5s : http::Connection::kTimeout - 2s);
    for (const std::shared_ptr<Wire>& wire : wires) {
      EXPECT_EQ(wire->is_closed, closed) << wire->received;
    }
  }
}

TEST_F(Connections, IdleStrangersCannotKeepAClientOut) {
  std::vector<std::shared_ptr<Wire>> idle(http::Server::kMaxConnections + 10);
  std::ranges::generate(idle, [&] { return connect(site1, {.hangs_up = false}); });
  sim->world().run_for(1s);
  EXPECT_EQ(call(site1, "GET", "/b").status, 200);
  EXPECT_EQ(std::ranges::count(idle, true, &Wire::is_closed), 11);
}

TEST_F(Connections, LargeTransfersBeyondTheLimitAreToldToSlowDown) {
  ASSERT_EQ(call(site1, "PUT", "/b/large", noise(kMiB, 1)).status, 200);
  for (std::size_t count = 0; count < Backend::kMaxTransfers; ++count) {
    connect(site1, {.sent = signed_request("GET", "/b/large"), .reads = false});
  }
  sim->world().run_for(1s);
  EXPECT_EQ(call(site1, "GET", "/b/large").element("Code"), "SlowDown");
  EXPECT_EQ(call(site1, "PUT", "/b/small", "data").status, 200);
  sim->world().run_for(10min);
  EXPECT_EQ(call(site1, "GET", "/b/large").status, 200);
}

}  // namespace
}  // namespace fog::s3
