#pragma once

#include <optional>
#include <string>

#include "fog/net/http/listener.hpp"
#include "fog/net/local/site_directory.hpp"
#include "fog/s3/settings.hpp"
#include "fog/site/toml_table.hpp"

namespace fog {

/// The part of site.toml that is about S3. Mistakes are noted in `table`.
s3::Settings read_s3_settings(TomlTable& table);
std::string format_s3_settings(const s3::Settings& settings);

/// Nothing if the site does not serve HTTPS.
Result<std::optional<http::TlsIdentity>> read_s3_identity(const SiteDirectory& directory,
                                                          const s3::Settings& settings);

}  // namespace fog
