#pragma once

#include <filesystem>
#include <memory>

#include "fog/buckets/etcd/settings.hpp"
#include "fog/buckets/strict/shared_log.hpp"

namespace fog::etcd {

/// The real SharedLog, through the JSON gateway of etcd 3.4 or later. docs/formats.md has its keys.
/// A call tries each of the Arbiter's URLs once, from the one that last answered.
Result<std::unique_ptr<buckets::SharedLog>> open_log(Runtime& runtime, const Settings& settings,
                                                     const std::filesystem::path& directory);

}  // namespace fog::etcd
