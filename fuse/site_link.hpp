#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "fog/client/bucket.hpp"

namespace fog::fuse {

/// The mount's connections to its site. Any thread may call.
///
/// A call waits for a site that is restarting. Once the site has been stopped or hung for longer
/// than `timeout`, calls give Code::unavailable without waiting, until it answers again.
class SiteLink {
 public:
  SiteLink(std::filesystem::path directory, std::string bucket, Duration timeout);

  /// One try at a call.
  struct Attempt {
    Client& client;
    Bucket bucket;
    /// An earlier try lost its connection, and may or may not have had its effect. In a strict
    /// bucket this is never so, since there all tries of a call have one `request_id`.
    bool is_repeat;
    std::string request_id;

    /// Adds the call's request id to `options`. A call may make only one write with that id.
    WriteOptions once(WriteOptions options) const {
      options.request_id = request_id;
      return options;
    }
  };

  /// Calls `ask` with an Attempt and returns its Result. Calls it again if the connection breaks.
  template <typename Ask>
  auto call(const Ask& ask) {
    std::optional<Client> client;
    auto result = call_on(client, ask);
    give_back(client);
    return result;
  }

  /// The same, for an exchange that goes on after the call. It uses `client`, or fills it.
  template <typename Ask, typename R = std::invoke_result_t<Ask, Attempt&>>
  R call_on(std::optional<Client>& client, const Ask& ask) {
    R result = Error();
    FOG_TRY(persist(client, [&](Attempt& attempt) {
      result = ask(attempt);
      return result ? ok() : Status(result.error());
    }));
    return result;
  }
  void give_back(std::optional<Client>& client);

  /// Before the first call.
  void set_strict(bool is_strict) { is_strict_ = is_strict; }

  /// Marks this mount's own changes.
  std::uint64_t origin() const { return origin_; }
  /// The options for a change that need not be on the disk yet.
  WriteOptions lazily() const { return {.wait_for_disk = false, .origin = origin_}; }

  /// The site has shown a sign of life.
  void note_answer();

 private:
  Status persist(std::optional<Client>& client, const std::function<Status(Attempt&)>& ask);
  Result<Client> take_client();
  Duration time_left();
  void note_silence(Instant since);

  const std::filesystem::path directory_;
  const std::string bucket_;
  const Duration timeout_;
  const std::uint64_t origin_;
  bool is_strict_ = false;
  std::atomic<std::uint64_t> calls_ = 0;

  std::mutex mutex_;
  std::vector<Client> idle_;
  std::optional<Instant> silent_since_;
};

}  // namespace fog::fuse
