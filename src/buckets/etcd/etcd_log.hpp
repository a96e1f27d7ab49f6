#pragma once

#include <filesystem>
#include <memory>

#include "fog/buckets/strict/shared_log.hpp"
#include "fog/net/http/client.hpp"

namespace fog::etcd {

/// The real SharedLog, through the JSON gateway of etcd 3.4 or later. docs/internals/disk-format.md
/// has its keys. A call tries each of the Arbiter's URLs once, starting with the one that last
/// answered.
Result<std::unique_ptr<buckets::SharedLog>> open_log(Runtime& runtime, const http::TlsFiles& files,
                                                     const std::filesystem::path& directory);

}  // namespace fog::etcd
