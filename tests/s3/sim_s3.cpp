#include "sim_s3.hpp"

#include <algorithm>

#include "outcomes.hpp"

namespace fog::s3 {
namespace {

class WireStream final : public Stream {
 public:
  WireStream(Runtime& runtime, std::shared_ptr<Wire> wire)
      : wire_(std::move(wire)), closed_(runtime) {}
  ~WireStream() override { wire_->is_closed = true; }

  Task<Result<std::size_t>> read_some(std::span<char> buffer) override {
    if (wire_->sent.empty() && !wire_->hangs_up && !wire_->is_closed) {
      co_await closed_.wait();
    }
    if (wire_->sent.empty() || wire_->is_closed) {
      co_return unavailable("closed");
    }
    const std::size_t count = wire_->sent.copy(buffer.data(), std::min(buffer.size(), wire_->step));
    wire_->sent.erase(0, count);
    co_return count;
  }

  Task<Status> write(std::string_view head, std::string_view tail) override {
    if (!wire_->reads && !wire_->is_closed) {
      co_await closed_.wait();
    }
    if (wire_->is_closed) {
      co_return unavailable("closed");
    }
    wire_->received.append(head).append(tail);
    co_return ok();
  }

  void close() override {
    wire_->is_closed = true;
    closed_.notify_all();
  }

 private:
  std::shared_ptr<Wire> wire_;
  Condition closed_;
};

std::string between(const std::string& text, const std::string& before, const std::string& after) {
  const std::size_t at = text.find(before);
  if (at == std::string::npos) {
    return "";
  }
  return text.substr(at + before.size(), text.find(after, at) - at - before.size());
}

Task<bool> accept_wire(http::Server& http, std::unique_ptr<Stream> stream) {
  http.accept(std::move(stream));
  co_return true;
}

}  // namespace

std::string Received::header(const std::string& name) const {
  return between(head, name + ": ", "\r\n");
}

std::string Received::element(const std::string& name) const {
  return between(body, "<" + name + ">", "</" + name + ">");
}

SimServers::Server::Server(Site& site)
    : service(site.context(), site.objects(), site.buckets(), site.settings().s3),
      http(site.context().runtime, service) {
  service.load().value();
}

void SimS3::SetUp() {
  key = make_key(site1, "first");
  ASSERT_EQ(call(site1, "PUT", "/b").status, 200);
}

SimServers::Server& SimS3::server(SiteId site) {
  std::unique_ptr<Server>& slot = servers[site];
  if (!slot) {
    slot = std::make_unique<Server>(sim->site(site));
  }
  return *slot;
}

void SimS3::restart(SiteId site) {
  sim->power_off(site);
  servers.erase(site);
  sim->start(site).value();
  server(site);
}

pb::AccessKey SimS3::make_key(SiteId site, const std::string& name) {
  pb::CreateAccessKey request;
  request.mutable_key()->set_name(name);
  request.mutable_key()->set_admin(true);
  return sim->run(site, server(site).service.keys().create(request)).value().key();
}

std::string SimS3::signed_request(const std::string& method, const std::string& target,
                                  const std::string& body, Headers headers) {
  Authorization authorization{
      .time = signature_date(date_of(sim->site(site1).context().runtime.wall_time())),
      .payload_hash = std::string(kUnsignedPayload)};
  authorization.scope = authorization.time.substr(0, 8) + "/us-east-1/s3/aws4_request";
  if (std::ranges::none_of(headers, [](const auto& header) {
        return header.first == "content-length" || header.first == "transfer-encoding";
      })) {
    headers.emplace_back("content-length", std::to_string(body.size()));
  }
  headers.insert(headers.end(), {{"host", "localhost"},
                                 {"x-amz-date", authorization.time},
                                 {"x-amz-content-sha256", authorization.payload_hash}});
  const Request request = request_of(method, target, headers);
  std::string text = fmt::format("{} {} HTTP/1.1\r\n", method, target);
  for (const auto& [name, value] : request.headers) {
    authorization.signed_headers += (authorization.signed_headers.empty() ? "" : ";") + name;
    text += fmt::format("{}: {}\r\n", name, value);
  }
  return fmt::format(
      "{}Authorization: AWS4-HMAC-SHA256 Credential={}/{}, SignedHeaders={}, "
      "Signature={}\r\n\r\n{}",
      text, key.id(), authorization.scope, authorization.signed_headers,
      sign_request(request, request.raw_path, authorization,
                   derive_signing_key(key.secret(), authorization.scope)),
      body);
}

std::shared_ptr<Wire> SimS3::connect(SiteId site, Wire wire) {
  auto shared = std::make_shared<Wire>(std::move(wire));
  auto stream = std::make_unique<WireStream>(sim->site(site).context().runtime, shared);
  sim->spawn(site, accept_wire(server(site).http, std::move(stream)));
  return shared;
}

std::string SimS3::converse(SiteId site, Wire wire) {
  const std::shared_ptr<Wire> client = connect(site, std::move(wire));
  EXPECT_TRUE(sim->world().run_until([&] { return client->is_closed; }, 1h));
  return client->received;
}

Received SimS3::call(SiteId site, const std::string& method, const std::string& target,
                     const std::string& body, Headers headers) {
  const std::string text =
      converse(site, {signed_request(method, target, body, std::move(headers))});
  const std::size_t end = text.find("\r\n\r\n") + 2;
  return {std::stoi(text.substr(9, 3)), text.substr(0, end), text.substr(end + 2)};
}

std::string SimS3::begin_upload(SiteId site) {
  return "/b/k?uploadId=" + call(site, "POST", "/b/k?uploads").element("UploadId");
}

Received SimS3::complete(SiteId site, const std::string& upload,
                         const std::vector<std::string>& parts) {
  XmlWriter xml("CompleteMultipartUpload");
  for (std::uint64_t number = 0; const std::string& part : parts) {
    xml.open("Part");
    xml.add("PartNumber", ++number);
    xml.add("ETag", to_hex(digest_of(Algorithm::md5, part)));
    xml.close();
  }
  return call(site, "POST", upload, xml.finish());
}

}  // namespace fog::s3
