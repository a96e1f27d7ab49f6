#include "fog/s3/access_keys.hpp"

#include <algorithm>
#include <utility>

#include "fog/base/name_limits.hpp"
#include "fog/base/name_text.hpp"

namespace fog::s3 {
namespace {

constexpr std::string_view kKeyPrefix = "key/";
constexpr std::size_t kMaxKeyName = 64;
constexpr int kMaxBucketsOfKey = 100;

std::string record_key(std::string_view id) {
  return std::string(kKeyPrefix).append(id);
}

std::string random_text(Runtime& runtime, std::size_t size, std::string_view alphabet) {
  std::string text(size, '\0');
  std::ranges::generate(text, [&] { return alphabet[runtime.random() % alphabet.size()]; });
  return text;
}

Result<pb::AccessKey> key_in(const pb::Version& version) {
  return parse_row<pb::AccessKey>(
      Row(version.attributes().empty() ? "" : version.attributes(0).value()));
}

}  // namespace

bool allows(const pb::AccessKey& key, Right right, const std::string& bucket) {
  if (key.admin()) {
    return true;
  }
  return (right == Right::read || (right == Right::write && !key.read_only())) &&
         std::ranges::count(key.buckets(), bucket) > 0;
}

AccessKeys::AccessKeys(buckets::BucketManager& directory)
    : directory_(directory),
      registry_(directory.registry()),
      changing_(registry_.replica().site().runtime, 1) {
  registry_.replica().listen([this] { found_.clear(); });
}

Status AccessKeys::check(const pb::AccessKey& key) const {
  const auto is_plain = [](unsigned char c) { return c > ' ' && c < 0x7f; };
  if (key.name().empty() || key.name().size() > kMaxKeyName ||
      !std::ranges::all_of(key.name(), is_plain)) {
    return bad_input("a key's name is up to {} characters of ASCII, with no spaces", kMaxKeyName);
  }
  if (key.admin() ? key.read_only() || !key.buckets().empty() : key.buckets().empty()) {
    return bad_input("give a key either --bucket, and perhaps --read-only, or else --admin");
  }
  if (key.buckets_size() > kMaxBucketsOfKey) {
    return bad_input("a key is for at most {} buckets", kMaxBucketsOfKey);
  }
  for (const std::string& name : key.buckets()) {
    // A bucket that only other sites hold is accepted too.
    const Result<buckets::Bucket*> bucket = directory_.find(name);
    if (!bucket && bucket.error().code() == Code::not_found) {
      return bucket.error();
    }
  }
  return ok();
}

Task<Result<pb::CreateAccessKey::Reply>> AccessKeys::create(pb::CreateAccessKey request) {
  pb::CreateAccessKey::Reply reply;
  pb::AccessKey& key = *reply.mutable_key() = request.key();
  FOG_CO_TRY(check(key));
  {
    const Semaphore::Permit turn = co_await changing_.acquire();
    FOG_CO_ASSIGN(const std::vector<std::string> taken, co_await ids_of(key.name()));
    if (!taken.empty()) {
      co_return Error(Code::condition_not_met,
                      fmt::format("the key {} exists already", key.name()));
    }
    // They have the lengths of Amazon's, which some programs check.
    Runtime& runtime = registry_.replica().site().runtime;
    key.set_id("FOG" + random_text(runtime, 17, "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"));
    key.set_secret(
        random_text(runtime, 40, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"));
    key.set_created_ns(registry_.replica().site().clock.now().time_since_epoch().count());
    pb::Version version;
    version.add_attributes()->set_value(key.SerializeAsString());
    FOG_CO_TRY(co_await write(key.id(), std::move(version)));
  }
  FOG_CO_ASSIGN(const bool everywhere, co_await directory_.publish());
  reply.set_everywhere(everywhere);
  co_return reply;
}

Task<Result<pb::RemoveAccessKey::Reply>> AccessKeys::remove(pb::RemoveAccessKey request) {
  FOG_CO_ASSIGN(std::vector<std::string> ids, co_await ids_of(request.name_or_id()));
  if (ids.empty()) {
    FOG_CO_TRY(co_await directory_.await_registry());
    FOG_CO_ASSIGN(ids, co_await ids_of(request.name_or_id()));
  }
  if (ids.empty()) {
    // The message does not quote the argument, in case it was a secret.
    co_return not_found("no key has that name or access key: see 'fog key ls'");
  }
  pb::Version removed;
  removed.set_deleted(true);
  for (const std::string& id : ids) {
    FOG_CO_TRY(co_await write(id, removed));
  }
  FOG_CO_ASSIGN(const bool everywhere, co_await directory_.publish());
  pb::RemoveAccessKey::Reply reply;
  reply.set_everywhere(everywhere);
  co_return reply;
}

Task<Result<pb::ListAccessKeys::Reply>> AccessKeys::list(pb::ListAccessKeys request) {
  FOG_CO_ASSIGN(pb::ListAccessKeys::Reply known, co_await list_known(request));
  if (!known.keys().empty() || !request.start_after().empty()) {
    co_return known;
  }
  FOG_CO_TRY(co_await directory_.await_any());
  co_return co_await list_known(std::move(request));
}

Task<Result<pb::ListAccessKeys::Reply>> AccessKeys::list_known(pb::ListAccessKeys request) {
  pb::ListKeys records;
  records.set_prefix(record_key(""));
  records.set_start_after(record_key(request.start_after()));
  records.set_limit(kMaxPageEntries);
  records.set_local(true);
  FOG_CO_ASSIGN(const pb::ListKeys::Reply page, co_await registry_.list(std::move(records)));
  pb::ListAccessKeys::Reply reply;
  for (const pb::ListKeys::Reply::Entry& entry : page.entries()) {
    FOG_CO_ASSIGN(pb::AccessKey key, key_in(entry.versions(0).version()));
    key.clear_secret();
    *reply.add_keys() = std::move(key);
  }
  reply.set_more(page.more());
  co_return reply;
}

Task<Result<std::shared_ptr<const pb::AccessKey>>> AccessKeys::find(const std::string& id) {
  // While the registry is being copied from a peer, its keys change without notifications, so the
  // cache cannot be trusted.
  const auto known = found_.find(id);
  if (known != found_.end() && !registry_.replica().state().copying()) {
    co_return known->second;
  }
  pb::StatKey request;
  request.set_key(record_key(id));
  FOG_CO_ASSIGN(const pb::StatKey::Reply record, co_await registry_.stat(std::move(request)));
  if (!record.has_current()) {
    co_return std::shared_ptr<const pb::AccessKey>();
  }
  FOG_CO_ASSIGN(pb::AccessKey key, key_in(record.current().version()));
  co_return found_[id] = std::make_shared<const pb::AccessKey>(std::move(key));
}

Task<Result<std::vector<std::string>>> AccessKeys::ids_of(const std::string& name_or_id) {
  std::vector<std::string> ids;
  for (pb::ListAccessKeys request;;) {
    FOG_CO_ASSIGN(const pb::ListAccessKeys::Reply page, co_await list_known(request));
    for (const pb::AccessKey& key : page.keys()) {
      if (key.name() == name_or_id || key.id() == name_or_id) {
        ids.push_back(key.id());
      }
      request.set_start_after(key.id());
    }
    if (!page.more()) {
      co_return ids;
    }
  }
}

Task<Status> AccessKeys::write(const std::string& id, pb::Version version) {
  buckets::Replica& replica = registry_.replica();
  FOG_CO_ASSIGN(const buckets::Replica::Lock lock, co_await replica.lock_whole());
  FOG_CO_TRY(check_takes_writes(replica.site()));
  co_return co_await directory_.write_to_registry(record_key(id), std::move(version));
}

}  // namespace fog::s3
