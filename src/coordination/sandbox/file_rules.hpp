#pragma once

#include <filesystem>
#include <vector>

#include "fog/base/result.hpp"

namespace fog {

/// The files that a confined process may open. Each path includes all that is below it.
struct FileRules {
  using Paths = std::vector<std::filesystem::path>;

  Paths readable;  ///< And executable. One that does not exist is left out.
  Paths writable;
};

/// The system's programs, libraries and harmless devices.
FileRules system_file_rules();

/// Fails, with both names, if the rules reach one of `secrets`.
Status check_hidden(const FileRules& rules, const FileRules::Paths& secrets);

/// Binds the calling thread and all that it starts, for good, with Landlock. The thread must have
/// given up new privileges. It uses only what Debian 12's kernel has; system_calls.hpp does the
/// rest.
Status enforce(const FileRules& rules);

}  // namespace fog
