#include "fog/s3/service.hpp"

#include <utility>

#include <fmt/compile.h>
#include <spdlog/spdlog.h>

#include "fog/s3/routes.hpp"

namespace fog::s3 {
namespace {

constexpr std::size_t kMaxSigningKeys = 4096;

// A client on the site's own host shares its clock, however wrong that is.
Outcome<Authorization> authorization_of(const Request& request, const SiteContext& site) {
  const auto [earliest, latest] = site.clock.possible();
  Outcome<Authorization> authorization = Authorization::of(request, earliest, latest);
  if (!authorization && site.clock.host_error() != Duration()) {
    if (Outcome<Authorization> by_host = Authorization::of(request, site.runtime.wall_time())) {
      return by_host;
    }
  }
  return authorization;
}

// Never the query or the headers, with which a reader of the log could repeat the request.
std::string for_log(const Request& request) {
  return fmt::format("{} {:?}", request.method.substr(0, 16),
                     request.bucket.substr(0, 64) + '/' + request.key);
}

}  // namespace

Service::Service(const SiteContext& site, ObjectStore& objects, buckets::BucketManager& buckets,
                 const Settings& settings)
    : backend_{site, objects, buckets, Uploads(site, objects.catalog(), settings.upload_lifetime)},
      keys_(buckets),
      domains_{"localhost", lowered(site.cluster.address(site.self).host)},
      next_request_id_(site.runtime.random()) {
  if (!settings.certificate.empty()) {
    backend_.scheme = "https";
  }
  for (const std::string& domain : settings.domains) {
    domains_.push_back(lowered(domain));
  }
}

Task<Response> Service::answer(RequestHead head, RequestBody& body) {
  Outcome<Request> request = Request::parse(std::move(head), domains_);
  if (!request) {
    co_return finish(request.error(), Request());
  }
  Call call{backend_, *std::move(request)};
  call.body = &body;
  Answer outcome = co_await serve(call);
  co_return finish(std::move(outcome), call.request);
}

Response Service::refuse(const http::Failure& failure) {
  return finish(Fault(failure), Request());
}

Task<Answer> Service::serve(Call& call) {
  FOG_CO_ASSIGN(call.authorization, authorization_of(call.request, backend_.site));
  FOG_CO_ASSIGN(call.caller, co_await keys_.find(call.authorization.access_key));
  FOG_CO_TRY(check_signed(call));
  call.request.lower_hoisted_headers();
  if (!call.request.header("x-amz-security-token").value_or("").empty()) {
    co_return Fault(kInvalidToken, "Keys here have no session token. Is AWS_SESSION_TOKEN set?");
  }
  FOG_CO_ASSIGN(const Route* const route, find_route(call.request));
  if (route->right && !allows(*call.caller, *route->right, call.request.bucket)) {
    co_return Fault(kAccessDenied, "The key {} may not call {} on this bucket.",
                    call.caller->name(), route->name);
  }
  co_return co_await route->operation(call);
}

Verdict Service::check_signed(Call& call) {
  if (!call.caller) {
    return Fault(kInvalidAccessKeyId, "There is no such access key. It may have been removed.");
  }
  const auto last = signing_keys_.find(call.authorization.access_key);
  const bool is_known =
      last != signing_keys_.end() && last->second.scope == call.authorization.scope;
  call.signing_key = is_known ? last->second.key
                              : derive_signing_key(call.caller->secret(), call.authorization.scope);
  FOG_TRY(check_signature(call.request, call.authorization, call.signing_key));
  if (!is_known) {
    if (signing_keys_.size() >= kMaxSigningKeys) {
      signing_keys_.clear();
    }
    signing_keys_[call.authorization.access_key] = {call.authorization.scope, call.signing_key};
  }
  return {};
}

Response Service::finish(Answer outcome, const Request& request) {
  std::string id = fmt::format(FMT_COMPILE("{:016X}"), next_request_id_++);
  Response response;
  if (outcome) {
    response = *std::move(outcome);
    if (spdlog::should_log(spdlog::level::debug)) {
      spdlog::debug("S3: {} {}: {}", id, for_log(request), response.status);
    }
  } else {
    const Fault fault = outcome.error();
    const bool is_ours = fault.kind.status >= 500 && fault.kind != kNotImplemented;
    spdlog::log(is_ours ? spdlog::level::warn : spdlog::level::debug, "S3: {} {}: {}: {}", id,
                for_log(request), fault.kind.code, fault.message);
    response.status = fault.kind.status;
    response.headers = fault.headers;
    response.headers.emplace_back("Content-Type", "application/xml");
    response.body = Bytes(error_document(fault, percent_encode(request.path, Slash::kept), id));
  }
  if (const Date now = date_of(backend_.site.clock.now()); now != dated_ || date_header_.empty()) {
    dated_ = now;
    date_header_ = http_date(now);
  }
  response.headers.emplace_back("Date", date_header_);
  response.headers.emplace_back("x-amz-request-id", std::move(id));
  return response;
}

}  // namespace fog::s3
