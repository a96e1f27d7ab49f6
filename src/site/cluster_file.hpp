#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "fog/cluster/cluster.hpp"

namespace fog {

/// Reads a cluster.toml. Mistakes are bad input, with the file and line.
Result<Cluster> read_cluster_file(const std::filesystem::path& file);
/// The same for its text. `name` is for messages. Neither checks the signature.
Result<Cluster> parse_cluster_file(std::string_view text, const std::string& name);

std::string format_cluster_file(const Description& description);
/// What the signature covers: the content, whatever the file's comments and layout.
std::string signed_text(const Description& description);

}  // namespace fog
