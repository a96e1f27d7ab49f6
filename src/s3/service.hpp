#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "fog/s3/call.hpp"
#include "fog/s3/settings.hpp"

namespace fog::s3 {

/// A site's buckets as S3: it authenticates each request, and passes it to its operation. It must
/// live until the Runtime halts.
class Service final : public http::RequestHandler {
 public:
  Service(const SiteContext& site, ObjectStore& objects, buckets::BucketManager& buckets,
          const Settings& settings);
  virtual ~Service() = default;

  /// Before the loop runs.
  Status load() { return backend_.uploads.load(); }

  AccessKeys& keys() { return keys_; }

  Task<Response> answer(RequestHead head, RequestBody& body) override;
  Response refuse(const http::Failure& failure) override;

 private:
  struct SigningKey {
    std::string scope;
    Digest key{};
  };

  Verdict check_signed(Call& call);
  Task<Answer> serve(Call& call);
  Response finish(Answer outcome, const Request& request);

  Backend backend_;
  AccessKeys keys_;
  std::vector<std::string> domains_;
  std::map<std::string, SigningKey> signing_keys_;  // The last that each access key signed with.
  std::uint64_t next_request_id_;
  Date dated_;
  std::string date_header_;
};

}  // namespace fog::s3
