#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fog/coordination/chain.hpp"

namespace fog {

/// Reads a chain in TOML. Each of `assignments` is NAME=VALUE, for the file's `${NAME}`. Mistakes
/// are bad input, with the file and line; so is an assignment that the file has no use for.
Result<Chain> read_chain_file(const std::filesystem::path& file,
                              const std::vector<std::string>& assignments);

}  // namespace fog
