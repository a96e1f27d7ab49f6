#pragma once

#include <cstdint>
#include <string>

#include "fog/cluster/cluster.hpp"
#include "fog/s3/settings.hpp"
#include "fog/site/toml_table.hpp"

namespace fog {

/// The part of site.toml that is about S3. Mistakes are noted in `table`.
s3::Settings read_s3_settings(TomlTable& table);
std::string format_s3_settings(const s3::Settings& settings);

std::uint16_t s3_port(const s3::Settings& settings, const Address& own);
/// Empty if the site does not serve S3.
std::string s3_url(const s3::Settings& settings, const Address& own);

}  // namespace fog
