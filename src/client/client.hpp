#pragma once

#include <sys/types.h>

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/bytes.hpp"
#include "fog/base/cid.hpp"
#include "fog/base/result.hpp"
#include "fog/base/trace.hpp"

namespace fog {

class SiteChannel;

/// Fills the start of `buffer` and gives the count; 0 ends the content.
using ContentSource = std::function<Result<std::size_t>(std::span<char> buffer)>;
/// Takes the next piece. The view lasts until it returns.
using ContentSink = std::function<Status(std::string_view piece)>;
/// Gets the size of each piece that has been sent. It may be empty.
using OnSent = std::function<void(std::size_t)>;

struct StoredObject {
  Cid cid;
  std::uint64_t size = 0;
};

struct GetOptions {
  /// The range to read. What lies beyond the object's end is left out.
  std::uint64_t offset = 0;
  std::optional<std::uint64_t> length;
  /// Gets the whole object's size, before the first piece.
  std::function<void(std::uint64_t size)> on_size;
  /// Filled in at the end, after a failed read too.
  Trace* trace = nullptr;
  /// A site to try if no record of the object is found: a version's Content::holder.
  std::string holder;
};

struct SiteStatus {
  /// Background work that is running, or waiting to be retried.
  struct Job {
    std::string name;
    std::string failure;  ///< Why its last run failed, if it did.
  };

  std::string site;
  pid_t pid = 0;
  std::string rpc;     ///< host:port
  std::string dns;     ///< host:port
  std::string parent;  ///< Empty at the root.
  std::string locator;
  std::string lookup;
  std::vector<std::string> silent_sites;
  std::map<std::string, std::uint64_t> figures;
  std::string s3;       ///< A URL, or empty if the site does not serve S3.
  std::string monitor;  ///< The same for its status page.
  std::string version;  ///< Of the program that it runs.
  std::vector<Job> jobs;
};

/// Of the site's quota, or else of its disk, in bytes. What the cache takes counts as available.
struct Space {
  std::uint64_t total = 0;
  std::uint64_t available = 0;
};

struct RoundTrip {
  std::string site;
  Result<Duration> took;
};

/// A program's connection to one site on the same machine. Calls block. Use one Client for each
/// thread.
///
/// A stopped site gives Code::unavailable. The Client stays usable after any failure, and connects
/// again by itself, so it outlasts a restart of its site.
class Client {
 public:
  /// Code::bad_input if `site_directory` is not a site's.
  static Result<Client> connect(const std::filesystem::path& site_directory);

  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  ~Client();

  /// Stores an object at the site, and returns once it is durable. If `source` fails, nothing is
  /// stored. Other sites learn of it a moment later: see `settle`.
  Result<StoredObject> put(const ContentSource& source);
  Result<StoredObject> put(std::string_view content);
  /// The same for the rest of an open file or pipe.
  Result<StoredObject> put_file(int file, const OnSent& on_sent = {});

  /// Reads from the site, which fetches what it lacks from the nearest holder. `sink` gets only
  /// verified bytes, in order; after a failure it has had only the start of them.
  ///
  /// Code::not_found if no site holds the object, and Code::unavailable if one that may hold it
  /// cannot be reached.
  Status get(const Cid& object, const ContentSink& sink, const GetOptions& options = {});
  Result<std::string> get(const Cid& object, const GetOptions& options = {});

  /// The same read, at the caller's pace: the site runs only a few blocks ahead. Each piece is what
  /// the range has of one block, and an empty one marks the end. Any other call abandons the read.
  Status begin_get(const Cid& object, const GetOptions& options = {});
  Result<Bytes> next_piece(const GetOptions& options = {});

  /// The holders that a read would try first, nearest first. No content moves. Fails like `get`.
  Result<std::vector<std::string>> locate(const Cid& object, Trace* trace = nullptr);

  /// Waits until this site's copy of `object` can be found from every site. False if that has not
  /// happened within `patience`, by default about a second. The site then goes on announcing the
  /// copy in the background.
  Result<bool> settle(const Cid& object, std::optional<Duration> patience = std::nullopt);

  /// Has the site keep what it has of these objects, as if they were being read, though no version
  /// needs them any more. It lasts until the next such call, or until this Client or the site
  /// ends. Use the Client for nothing else.
  Status lease(std::span<const Cid> objects);
  static constexpr std::size_t kMaxLeases = 16'384;

  /// Returns once every write that the site has taken so far, from any client, is durable.
  Status sync();

  Result<SiteStatus> status();
  Result<Space> space();

  /// Has the site connect to each of `sites`, or to all others, and time a round trip.
  Result<std::vector<RoundTrip>> ping(const std::vector<std::string>& sites = {});

  /// From now on a call gives Code::unavailable if the site shows no sign of life for this long.
  /// A call that is only slow goes on.
  void set_patience(Duration patience);
  /// After Code::unavailable: since when the Client's own site has not answered, if that was the
  /// cause.
  std::optional<Instant> silent_since() const;

  /// For the other parts of this library.
  SiteChannel& channel() { return *channel_; }

 private:
  explicit Client(std::unique_ptr<SiteChannel> channel);

  std::unique_ptr<SiteChannel> channel_;
};

}  // namespace fog
