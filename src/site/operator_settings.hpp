#pragma once

#include <string>

#include "fog/coordination/worker/operator_settings.hpp"
#include "fog/site/toml_table.hpp"

namespace fog {

/// The part of site.toml that is about operators. Mistakes are noted in `table`.
OperatorSettings read_operator_settings(TomlTable& table);
std::string format_operator_settings(const OperatorSettings& settings);

}  // namespace fog
