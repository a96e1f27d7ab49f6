#include "fog/site/operator_settings.hpp"

#include <vector>

#include <fmt/format.h>

#include "fog/base/operator_limits.hpp"

namespace fog {

OperatorSettings read_operator_settings(TomlTable& table) {
  OperatorSettings settings;
  settings.directory = table.text("operators").value_or("");
  if (const auto count = table.integer("operators_at_once", 1, 256)) {
    settings.at_once = *count;
  }
  if (const auto seconds = table.number("operators_limit_s", 0.001, kMaxOperatorSeconds)) {
    settings.time_limit = from_ms(*seconds * 1000);
  }
  settings.readable = table.texts("operators_may_read");
  return settings;
}

std::string format_operator_settings(const OperatorSettings& settings) {
  std::vector<std::string> readable;
  readable.reserve(settings.readable.size());
  for (const std::string& path : settings.readable) {
    readable.push_back(toml_string(path));
  }
  return fmt::format(
      R"(
# A directory of programs that chains from any site may run here. With "", none runs.
operators = {}

# How many of them run at a time, and for how long at most.
operators_at_once = {}
operators_limit_s = {}

# Files and directories that they may read, besides their own and the system's programs.
operators_may_read = [{}]
)",
      toml_string(settings.directory), settings.at_once, to_ms(settings.time_limit) / 1000,
      fmt::join(readable, ", "));
}

}  // namespace fog
