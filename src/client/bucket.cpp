#include "fog/client/bucket.hpp"

#include <algorithm>

#include "fog/base/name_text.hpp"
#include "fog/client/site_channel.hpp"
#include "fog/proto/buckets.pb.h"
#include "fog/proto/local.pb.h"

namespace fog {
namespace {

using More = SiteChannel::More;

pb::ContentRef to_message(const Content& content) {
  pb::ContentRef message;
  message.set_cid(content.cid.binary());
  message.set_size(content.size);
  message.set_holder(content.holder);
  return message;
}

pb::WriteMode to_message(const WriteOptions& options) {
  pb::WriteMode message;
  message.set_wait_for_disk(options.wait_for_disk);
  message.set_origin(options.origin);
  message.set_request_id(options.request_id);
  return message;
}

pb::KeyChange to_message(const Change& change) {
  pb::KeyChange message;
  message.set_key(change.key);
  message.set_action(static_cast<pb::KeyChange::Action>(change.action));
  if (change.content) {
    *message.mutable_content() = to_message(*change.content);
  }
  message.set_content_from(change.content_from);
  for (const auto& [name, value] : change.attributes) {
    pb::Attribute& attribute = *message.add_attributes();
    attribute.set_name(name);
    attribute.set_value(value);
  }
  message.set_if_absent(change.only_if.absent);
  message.set_if_present(change.only_if.present);
  if (change.only_if.version) {
    message.set_if_version(*change.only_if.version);
  }
  if (change.only_if.content) {
    message.set_if_content(change.only_if.content->binary());
  }
  if (change.based_on) {
    message.mutable_based_on()->mutable_editions()->Add(change.based_on->begin(),
                                                        change.based_on->end());
  }
  return message;
}

Result<Version> from_message(const pb::Version& message) {
  Version version{.deleted = message.deleted(), .basis = {message.edition()}};
  if (message.has_stamp()) {
    const pb::Stamp& stamp = message.stamp();
    version.id = version_id(stamp.id().writer(), stamp.id().sequence());
    version.writer = stamp.site();
    version.time = WallTime(Duration(stamp.time_ns()));
  }
  if (!message.deleted()) {
    FOG_ASSIGN(const Cid cid, Cid::from_binary(message.content().cid()));
    version.content = {cid, message.content().size(), message.content().holder()};
  }
  for (const pb::Attribute& attribute : message.attributes()) {
    version.attributes.emplace(attribute.name(), attribute.value());
  }
  return version;
}

Result<Version> from_message(const pb::ShownVersion& message) {
  FOG_ASSIGN(Version version, from_message(message.version()));
  version.standing = static_cast<Version::Standing>(message.standing());
  version.basis.assign(message.basis().begin(), message.basis().end());
  version.conflicts = message.conflicts();
  if (message.has_age_ns()) {
    version.age = Duration(message.age_ns());
  }
  return version;
}

template <typename Messages>
Result<std::vector<Version>> versions_from(const Messages& messages) {
  std::vector<Version> versions;
  versions.reserve(messages.size());
  for (const auto& message : messages) {
    FOG_ASSIGN(versions.emplace_back(), from_message(message));
  }
  return versions;
}

pb::CommitKeys commit_request(const std::string& bucket, const std::vector<Change>& changes,
                              const WriteOptions& options) {
  pb::CommitKeys request;
  request.set_bucket(bucket);
  for (const Change& change : changes) {
    *request.add_changes() = to_message(change);
  }
  *request.mutable_mode() = to_message(options);
  return request;
}

Result<std::vector<Version>> receive_versions(SiteChannel& channel,
                                              const std::vector<Change>& changes) {
  FOG_ASSIGN(const auto reply, channel.reply<pb::CommitKeys>());
  FOG_ASSIGN(std::vector<Version> versions, versions_from(reply.versions()));
  if (versions.size() != changes.size()) {
    return failed("the site made {} versions for {} changes", versions.size(), changes.size());
  }
  for (std::size_t index = 0; index < changes.size(); ++index) {
    if (!versions[index].deleted) {
      versions[index].attributes = changes[index].attributes;
    }
  }
  return versions;
}

pb::Policy to_message(const Policy& policy) {
  pb::Policy message;
  if (policy.copies) {
    message.set_copies(*policy.copies);
  }
  if (policy.erasure) {
    message.set_data(policy.erasure->data);
    message.set_parity(policy.erasure->parity);
  }
  message.set_placement(policy.placement.value_or(""));
  return message;
}

Policy from_message(const pb::Policy& message) {
  Policy policy;
  if (message.has_copies()) {
    policy.copies = message.copies();
  }
  if (message.data() > 0) {
    policy.erasure = {message.data(), message.parity()};
  }
  if (!message.placement().empty()) {
    policy.placement = message.placement();
  }
  return policy;
}

std::optional<Arbiter> arbiter_of(const pb::BucketRecord& record) {
  if (!record.has_arbiter()) {
    return std::nullopt;
  }
  const pb::Arbiter& arbiter = record.arbiter();
  return Arbiter{arbiter.home(), {arbiter.etcd().begin(), arbiter.etcd().end()}};
}

template <typename Request>
Request about_key(const std::string& bucket, std::string_view key) {
  Request request;
  request.set_bucket(bucket);
  request.set_key(std::string(key));
  return request;
}

Error no_such_key(const std::string& bucket, std::string_view key) {
  return not_found("no key {} in the bucket {}", printable(key), bucket);
}

}  // namespace

Status ContentWriter::append(std::string_view bytes) {
  return channel_.send_content(bytes);
}

Status ContentWriter::append_file(int file, const OnSent& on_sent) {
  return channel_.send_content(file, on_sent);
}

Status ContentWriter::append_zeros(std::uint64_t count) {
  pb::Zeros zeros;
  zeros.set_count(count);
  return channel_.send(zeros, {}, More::yes);
}

Status ContentWriter::append_from(const Content& source, std::uint64_t offset,
                                  std::uint64_t length) {
  if (offset > source.size || length > source.size - offset) {
    return bad_input("a range lies beyond the end of its object");
  }
  if (length == 0) {
    return ok();
  }
  pb::ContentRange range;
  *range.mutable_source() = to_message(source);
  range.set_offset(offset);
  range.set_length(length);
  return channel_.send(range, {}, More::yes);
}

Result<Version> Bucket::stat(std::string_view key) {
  FOG_ASSIGN(const auto reply, client_->channel().call(about_key<pb::StatKey>(name_, key)));
  if (!reply.has_current()) {
    return no_such_key(name_, key);
  }
  return from_message(reply.current());
}

Result<PathStatus> Bucket::stat_path(std::string_view path) {
  auto request = about_key<pb::StatKey>(name_, path);
  request.set_as_folder_too(true);
  FOG_ASSIGN(const auto reply, client_->channel().call(request));
  PathStatus status{.has_children = reply.has_children()};
  if (reply.has_current()) {
    FOG_ASSIGN(status.file, from_message(reply.current()));
  }
  if (reply.has_marker()) {
    FOG_ASSIGN(status.marker, from_message(reply.marker()));
  }
  return status;
}

Result<std::vector<Version>> Bucket::versions(std::string_view key) {
  FOG_ASSIGN(const auto reply, client_->channel().call(about_key<pb::ListVersions>(name_, key)));
  if (reply.versions().empty()) {
    return no_such_key(name_, key);
  }
  return versions_from(reply.versions());
}

Result<Listing> Bucket::list(const ListOptions& options) {
  pb::ListKeys request;
  request.set_bucket(name_);
  request.set_prefix(options.prefix);
  request.set_delimiter(options.delimiter);
  request.set_start_after(options.start_after);
  request.set_limit(options.limit);
  request.set_select(static_cast<pb::ListKeys::Select>(options.select));
  request.set_local(options.local);
  FOG_ASSIGN(const auto reply, client_->channel().call(request));
  Listing listing{.more = reply.more()};
  listing.entries.reserve(reply.entries_size());
  for (const auto& entry : reply.entries()) {
    FOG_ASSIGN(std::vector<Version> versions, versions_from(entry.versions()));
    listing.entries.push_back({entry.key(), std::move(versions)});
  }
  return listing;
}

Result<std::vector<Version>> Bucket::commit(const std::vector<Change>& changes,
                                            const WriteOptions& options) {
  FOG_TRY(client_->channel().begin(commit_request(name_, changes, options)));
  return receive_versions(client_->channel(), changes);
}

Result<std::vector<Version>> Bucket::write(const std::vector<Change>& changes, const Fill& fill,
                                           const WriteOptions& options) {
  SiteChannel& channel = client_->channel();
  pb::CommitKeys request = commit_request(name_, changes, options);
  request.set_with_content(true);
  FOG_TRY(channel.begin(request, More::yes));
  ContentWriter writer(channel);
  if (const Status filled = fill(writer); !filled) {
    channel.hang_up();
    return filled.error();
  }
  FOG_TRY(channel.send(pb::EndOfContent()));
  return receive_versions(channel, changes);
}

Result<Version> Bucket::put(std::string key, std::string_view content, Attributes attributes) {
  const Change change{.key = std::move(key), .attributes = std::move(attributes)};
  FOG_ASSIGN(std::vector<Version> versions,
             write({change}, [&](ContentWriter& writer) { return writer.append(content); }));
  return std::move(versions.front());
}

Result<std::uint64_t> Bucket::rename(const Rename& rename, const WriteOptions& options) {
  pb::RenameKeys request;
  request.set_bucket(name_);
  request.set_from(rename.from);
  request.set_to(rename.to);
  request.set_prefix(rename.prefix);
  request.set_overwrite(static_cast<pb::RenameKeys::Overwrite>(rename.overwrite));
  *request.mutable_mode() = to_message(options);
  FOG_ASSIGN(const auto reply, client_->channel().call(request));
  return reply.moved();
}

Result<bool> Bucket::settle(std::optional<Duration> patience) {
  pb::SettleBucket request;
  request.set_bucket(name_);
  limit_wait(request, patience);
  FOG_ASSIGN(const auto reply, client_->channel().call(request));
  return reply.settled();
}

Status create_bucket(Client& client, const BucketInfo& bucket) {
  pb::CreateBucket request;
  request.set_name(bucket.name);
  request.mutable_sites()->Add(bucket.sites.begin(), bucket.sites.end());
  request.set_kept_versions(bucket.kept_versions);
  request.set_kept_for_seconds(bucket.kept_for / 1s);
  *request.mutable_policy() = to_message(bucket.policy);
  if (bucket.arbiter) {
    if (!bucket.arbiter->home.empty()) {
      return bad_input("a new bucket's home is the site that creates it");
    }
    request.set_strict(true);
    request.mutable_etcd()->Add(bucket.arbiter->etcd.begin(), bucket.arbiter->etcd.end());
  }
  FOG_TRY(client.channel().call(request));
  return ok();
}

Status remove_bucket(Client& client, std::string_view name) {
  pb::RemoveBucket request;
  request.set_name(std::string(name));
  FOG_TRY(client.channel().call(request));
  return ok();
}

Result<std::vector<BucketInfo>> list_buckets(Client& client) {
  std::vector<BucketInfo> buckets;
  for (pb::ListBuckets request;; request.set_start_after(buckets.back().name)) {
    FOG_ASSIGN(const auto reply, client.channel().call(request));
    for (const pb::BucketSummary& summary : reply.buckets()) {
      const pb::BucketRecord& record = summary.record();
      buckets.push_back({.name = summary.name(),
                         .sites = {record.sites().begin(), record.sites().end()},
                         .kept_versions = record.kept_versions(),
                         .kept_for = std::chrono::seconds(record.kept_for_seconds()),
                         .policy = from_message(record.policy()),
                         .arbiter = arbiter_of(record),
                         .created = WallTime(Duration(record.created_ns())),
                         .held_here = summary.held_here(),
                         .keys = summary.keys(),
                         .bytes = summary.bytes(),
                         .is_catching_up = summary.is_catching_up()});
      if (reply.has_time_ns()) {
        buckets.back().listed = WallTime(Duration(reply.time_ns()));
      }
    }
    if (!reply.more()) {
      return buckets;
    }
  }
}

Result<BucketInfo> find_bucket(Client& client, std::string_view name) {
  FOG_ASSIGN(std::vector<BucketInfo> all, list_buckets(client));
  const auto found = std::ranges::find(all, name, &BucketInfo::name);
  if (found == all.end()) {
    return not_found("no bucket {:.100}", printable(name));
  }
  return std::move(*found);
}

Status change_arbiter(Client& client, std::string_view bucket, const Arbiter& arbiter) {
  pb::ChangeArbiter request;
  request.set_bucket(std::string(bucket));
  request.set_home(arbiter.home);
  request.mutable_etcd()->Add(arbiter.etcd.begin(), arbiter.etcd.end());
  return status_of(client.channel().call(request));
}

}  // namespace fog
