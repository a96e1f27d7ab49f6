#pragma once

#include <filesystem>

#include "fog/base/result.hpp"

namespace fog::fuse {

/// The real path of a directory that is ready to be mounted on. What a killed mount has left there
/// is cleared away. Bad input if it is no directory, or has a bucket mounted on it already.
Result<std::filesystem::path> prepare_mount_point(const std::filesystem::path& directory);

}  // namespace fog::fuse
