#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "fog/base/files.hpp"
#include "fog/net/local/stream.hpp"

// Both ends of a site's Unix socket. The path may be of any length.

namespace fog {

/// Listens at `path` until the Runtime halts, replacing a socket that was left there. Only the
/// owner and the group may connect.
Status listen_on_unix_socket(Runtime& runtime, const std::filesystem::path& path,
                             std::function<void(std::unique_ptr<Stream>)> on_stream);

/// A blocking socket. Code::unavailable if nobody listens there.
Result<Fd> connect_to_unix_socket(const std::filesystem::path& path);

/// A connection to a child process, which is to get `far_end`.
struct StreamPair {
  std::unique_ptr<Stream> near_end;
  Fd far_end;
};
Result<StreamPair> open_stream_pair(Runtime& runtime);

}  // namespace fog
