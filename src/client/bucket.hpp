#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "fog/base/name_limits.hpp"
#include "fog/base/time.hpp"
#include "fog/client/client.hpp"

namespace fog {

/// Names and values are any bytes, together at most kMaxAttributeBytes.
using Attributes = std::map<std::string, std::string>;

/// An object, and a site that keeps it. Read it with Client::get, giving GetOptions::holder.
struct Content {
  Cid cid;
  std::uint64_t size = 0;
  std::string holder;
};

/// What a writer has seen of a key. It is opaque, and stays valid when the key is renamed. The
/// empty one says that the key was not there.
using Basis = std::vector<std::uint64_t>;

struct Version {
  enum class Standing : std::uint8_t {
    current,   ///< The one that readers get.
    conflict,  ///< It lost to a concurrent write, and nothing has replaced it yet.
    replaced,
  };

  std::string id;  ///< Unique among its key's versions.
  Standing standing = Standing::current;
  bool deleted = false;  ///< A tombstone, without content or attributes.
  Content content;
  Attributes attributes;
  std::string writer;  ///< The site where it was made.
  WallTime time;       ///< By that site's clock.
  /// From `stat` and `list` it includes the conflicts; from a write, only the version itself.
  Basis basis;
  std::uint32_t conflicts = 0;  ///< How many versions lost to this one.
  /// From `stat` and `list` in a strict bucket: how long the Client's site has run since it got the
  /// version. No clock affects it.
  std::optional<Duration> age;
};

/// What must be true of a key's current version for a change to be made: in an ordinary bucket, as
/// this site has it.
struct Precondition {
  bool absent = false;
  bool present = false;
  std::optional<std::string> version;
  std::optional<Cid> content;
};

struct Change {
  enum class Action : std::uint8_t {
    set,
    remove,  ///< Leaves a tombstone. Nothing happens to a key that is not there.
    purge,   ///< Removes the key and all its kept versions.
  };

  std::string key;
  Action action = Action::set;
  /// For `set`. Nothing means the content that comes with Bucket::write; in Bucket::commit, it
  /// means the key's current content, and Code::not_found if there is none. Such a change of
  /// attributes alone ends no conflict, and loses to content that is written at the same time.
  std::optional<Content> content;
  /// If no version of `key` has `content`, names a key with a version that does. Then no content
  /// moves. If neither key has such a version, this site fetches the content in order to keep it.
  std::string content_from;
  Attributes attributes;
  Precondition only_if;
  /// The change replaces only these versions, and is in conflict with any that came since.
  /// Nothing means that it replaces whatever the site has. A strict bucket has no conflicts, and
  /// gives Code::condition_not_met in place of one.
  std::optional<Basis> based_on;
};

struct Rename {
  enum class Overwrite : std::uint8_t {
    anything,
    empty_folder,  ///< With `prefix`: only the key that equals `to` may be there.
    nothing,
  };

  std::string from;
  std::string to;
  /// Moves every key that starts with `from`, such as "a/" to "b/". Neither may start the other.
  bool prefix = false;
  Overwrite overwrite = Overwrite::anything;
};

struct WriteOptions {
  /// Without it the change is visible at this site on return, and synced and sent on just after.
  /// A strict bucket always waits.
  bool wait_for_disk = true;
  /// A number of the caller's choice, by which a BucketWatch leaves out the caller's own changes.
  std::uint64_t origin = 0;
  /// Only for a strict bucket: an id of up to kMaxRequestIdBytes, unique among the bucket's writes.
  /// A write that repeats the id, at any site, gets the first write's result and changes nothing.
  /// Ids are kept for as long as a deleted version, and at least an hour.
  std::string request_id;
};

struct ListOptions {
  enum class Select : std::uint8_t {
    current,    ///< Keys that are there, each with its current version.
    versions,   ///< Deleted keys too, each with all its kept versions.
    conflicts,  ///< Keys in conflict, each with the winner and then the losers.
  };

  std::string prefix;
  /// Keys that contain the delimiter after the prefix are grouped into folders that end with it.
  std::string delimiter;
  /// Only entries that sort after this. Give the last entry's key to get the next page.
  std::string start_after;
  std::size_t limit = kMaxPageEntries;
  Select select = Select::current;
  /// What this site has, without asking a strict bucket's arbiter. That is never older than what
  /// an earlier call at this site has seen.
  bool local = false;
};

struct Listing {
  struct Entry {
    std::string key;                ///< In full, with the prefix.
    std::vector<Version> versions;  ///< The current one first. A folder has none.
    bool is_folder() const { return versions.empty(); }
  };

  std::vector<Entry> entries;  ///< In the order of their bytes.
  bool more = false;           ///< A page may end before its limit, but has at least one entry.
};

/// What a path such as "a/b" stands for.
struct PathStatus {
  std::optional<Version> file;    ///< The key "a/b".
  std::optional<Version> marker;  ///< The key "a/b/".
  bool has_children = false;      ///< Whether a longer key starts with "a/b/".
};

/// Takes the content of Bucket::write, in order. Nothing here waits for an answer from the site.
class ContentWriter {
 public:
  explicit ContentWriter(SiteChannel& channel) : channel_(channel) {}

  Status append(std::string_view bytes);
  /// The rest of an open file or pipe. Code::bad_input if that cannot be read.
  Status append_file(int file, const OnSent& on_sent = {});
  Status append_zeros(std::uint64_t count);
  /// A range within `source`. Whole blocks that stay aligned are shared, not copied.
  Status append_from(const Content& source, std::uint64_t offset, std::uint64_t length);

 private:
  SiteChannel& channel_;
};

/// One bucket, through a Client, which must outlive this and whose rules apply. It is only a name
/// and a pointer, so it costs nothing to make.
///
/// Every call gives Code::not_found if there is no such bucket, and Code::bad_input if the bucket
/// is not held at this site or a limit is passed. A full disk gives Code::no_space.
///
/// A new or wiped site that has heard from no other member gives Code::unavailable, and never says
/// that a key is not there.
///
/// Each write is atomic, here and at every other site. If a Precondition fails, nothing changes
/// and the result is Code::condition_not_met. After Code::unavailable or a failure of the disk,
/// the write may or may not have been made.
///
/// In a strict bucket each call is linearizable, and gives Code::unavailable after some seconds
/// without the arbiter. A write that fails in this way may even take effect a little later.
class Bucket {
 public:
  Bucket(Client& client, std::string name) : client_(&client), name_(std::move(name)) {}

  const std::string& name() const { return name_; }

  /// The current version. Code::not_found if the key is deleted or was never there.
  Result<Version> stat(std::string_view key);
  /// One atomic look at a path. It succeeds even if nothing is there.
  Result<PathStatus> stat_path(std::string_view path);
  /// All kept versions: the current one, its conflicts, then the replaced ones from the newest.
  Result<std::vector<Version>> versions(std::string_view key);
  /// One page. Its cost does not depend on the bucket's size, or on what is inside its folders.
  Result<Listing> list(const ListOptions& options);

  /// Changes up to kMaxChanges different keys. Gives the version that each change made, in order;
  /// where a removal made none, one that is `deleted` and has no id.
  Result<std::vector<Version>> commit(const std::vector<Change>& changes,
                                      const WriteOptions& options = {});

  /// Stores what `fill` appends, and commits `changes` with it, in one round trip. If `fill` fails,
  /// nothing changes.
  using Fill = std::function<Status(ContentWriter&)>;
  Result<std::vector<Version>> write(const std::vector<Change>& changes, const Fill& fill,
                                     const WriteOptions& options = {});
  Result<Version> put(std::string key, std::string_view content, Attributes attributes = {});

  /// Moves any number of keys with their attributes and conflicts, and no content. Gives how many.
  /// They get new version ids. Code::not_found if there is none, and Code::condition_not_met if
  /// `overwrite` forbids it.
  Result<std::uint64_t> rename(const Rename& rename, const WriteOptions& options = {});

  /// Waits until the other sites that can be reached have what this one has written. False if some
  /// site still lacks the writes after `patience`, by default about a second. They are then sent in
  /// the background.
  Result<bool> settle(std::optional<Duration> patience = std::nullopt);

 private:
  Client* client_;
  std::string name_;
};

/// How a bucket's content is kept: see docs/reference/buckets.md. What is not set has its default,
/// or in `change_policy` stays as it is.
struct Policy {
  struct Erasure {
    std::uint32_t data = 0;  ///< 0+0 is no code.
    std::uint32_t parity = 0;
  };

  std::optional<std::uint32_t> copies;
  std::optional<Erasure> erasure;
  std::optional<std::string> placement;
};

/// Who orders a strict bucket's requests: one of these.
struct Arbiter {
  std::string home;               ///< A site that holds the bucket.
  std::vector<std::string> etcd;  ///< The URLs of one cluster's members.
};

struct BucketInfo {
  std::string name;
  std::vector<std::string> sites;  ///< The sites that hold its keys. Empty means all.
  std::uint32_t kept_versions = kUsualKeptVersions;
  /// How long a replaced or deleted version stays.
  Duration kept_for = std::chrono::days(kUsualKeptDays);
  Policy policy;
  /// Makes the bucket strict. Leave `home` empty for a new bucket: without `etcd`, the Client's
  /// site becomes the home.
  std::optional<Arbiter> arbiter;

  // Filled in by `list_buckets`.
  WallTime created;
  bool held_here = false;
  std::uint64_t keys = 0;
  std::uint64_t bytes = 0;
  std::optional<WallTime> listed;  ///< The time then, as the site and its peers agree on it.
  /// The site was wiped or salvaged, and lacks names. `keys` and `bytes` are then too low.
  bool is_catching_up = false;
};

/// Both wait a moment for the other sites to hear of it. Code::condition_not_met if the bucket
/// exists already, or is not empty.
Status create_bucket(Client& client, const BucketInfo& bucket);
Status remove_bucket(Client& client, std::string_view name);
Result<std::vector<BucketInfo>> list_buckets(Client& client);
Result<BucketInfo> find_bucket(Client& client, std::string_view name);

/// Gives a strict bucket another home, or other URLs for the same etcd cluster. After
/// Code::unavailable the change may be made, and waiting for some site.
Status change_arbiter(Client& client, std::string_view bucket, const Arbiter& arbiter);

}  // namespace fog
