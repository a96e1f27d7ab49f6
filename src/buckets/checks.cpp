#include "fog/buckets/checks.hpp"

#include <algorithm>
#include <set>
#include <string>

#include "fog/base/cid.hpp"
#include "fog/base/name_limits.hpp"
#include "fog/base/name_text.hpp"
#include "fog/base/text.hpp"

namespace fog::buckets {
namespace {

constexpr std::size_t kMaxBucketName = 63;

Status check_attributes(const pb::KeyChange& change) {
  std::size_t bytes = 0;
  for (const pb::Attribute& attribute : change.attributes()) {
    bytes += attribute.name().size() + attribute.value().size();
  }
  if (bytes > kMaxAttributeBytes || change.attributes_size() > static_cast<int>(kMaxAttributes)) {
    return bad_input("{}: {} attributes of {} bytes, and the limit is {} of {} bytes in all",
                     printable(change.key()), change.attributes_size(), bytes, kMaxAttributes,
                     kMaxAttributeBytes);
  }
  return ok();
}

}  // namespace

Status check_bucket_name(std::string_view name) {
  const auto is_plain = [](char c) { return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9'); };
  const auto is_allowed = [&](char c) { return is_plain(c) || c == '-' || c == '.' || c == '_'; };
  if (name.empty() || name.size() > kMaxBucketName || !is_plain(name.front()) ||
      !std::ranges::all_of(name, is_allowed)) {
    return bad_input(
        "'{:.100}' cannot name a bucket: use up to {} of a-z, 0-9, '-', '.' and '_', starting "
        "with a letter or a digit",
        printable(name), kMaxBucketName);
  }
  if (Cid::parse(name)) {
    return bad_input("'{}' cannot name a bucket: it is a CID", name);
  }
  return ok();
}

Status check_key(std::string_view key) {
  if (key.empty()) {
    return bad_input("a key cannot be empty");
  }
  if (key.size() > kMaxKeyBytes) {
    return bad_input("a key of {} bytes, and the limit is {}", key.size(), kMaxKeyBytes);
  }
  if (!is_utf8(key)) {
    return bad_input("the key {} is not UTF-8", printable(key));
  }
  return ok();
}

Status check(const pb::CommitKeys& request) {
  if (request.changes_size() > static_cast<int>(kMaxChanges)) {
    return bad_input("{} changes in one commit, and the limit is {}", request.changes_size(),
                     kMaxChanges);
  }
  std::set<std::string_view> keys;
  for (const pb::KeyChange& change : request.changes()) {
    FOG_TRY(check_key(change.key()));
    FOG_TRY(check_attributes(change));
    if (!pb::KeyChange::Action_IsValid(change.action())) {
      return bad_input("an unknown kind of change: the site may be older than its client");
    }
    if (!keys.insert(change.key()).second) {
      return bad_input("one commit changes {} twice", printable(change.key()));
    }
  }
  return ok();
}

Status check(const pb::RenameKeys& request) {
  FOG_TRY(check_key(request.from()));
  FOG_TRY(check_key(request.to()));
  const bool nested =
      request.from().starts_with(request.to()) || request.to().starts_with(request.from());
  if (request.prefix() && nested && request.from() != request.to()) {
    return bad_input("cannot rename {} to {}: one lies inside the other", printable(request.from()),
                     printable(request.to()));
  }
  return ok();
}

Status check_precondition(const pb::KeyChange& change, const pb::Version* current) {
  const auto unmet = [&](std::string_view why) {
    return Error(Code::condition_not_met, fmt::format("{} {}", printable(change.key()), why));
  };
  if (current == nullptr) {
    const bool needed = change.if_present() || change.has_if_version() || change.has_if_content();
    return needed ? unmet("does not exist") : ok();
  }
  if (change.if_absent()) {
    return unmet("exists already");
  }
  const pb::Dot& dot = current->stamp().id();
  const std::string id = version_id(dot.writer(), dot.sequence());
  if (change.has_if_version() && change.if_version() != id) {
    return unmet(fmt::format("has changed: its version is now {}", id));
  }
  if (change.has_if_content() && change.if_content() != current->content().cid()) {
    FOG_ASSIGN(const Cid cid, Cid::from_binary(current->content().cid()));
    return unmet(fmt::format("does not match: its content is {}", cid.text()));
  }
  return ok();
}

Status check_basis(const pb::KeyChange& change, const pb::Version* current) {
  if (change.has_based_on() && current != nullptr &&
      std::ranges::count(change.based_on().editions(), current->edition()) == 0) {
    return Error(Code::condition_not_met,
                 fmt::format("{} has changed since it was read", printable(change.key())));
  }
  return ok();
}

}  // namespace fog::buckets
