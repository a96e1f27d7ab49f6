#pragma once

#include <filesystem>
#include <memory>

#include "fog/etcd/settings.hpp"
#include "fog/names/shared_log.hpp"

namespace fog::etcd {

/// The real SharedLog, through the JSON gateway of etcd 3.4 or later. docs/formats.md has its keys.
/// A call tries each of the Arbiter's URLs once, from the one that last answered.
Result<std::unique_ptr<names::SharedLog>> open_log(Runtime& runtime, const Settings& settings,
                                                   const std::filesystem::path& directory);

}  // namespace fog::etcd
