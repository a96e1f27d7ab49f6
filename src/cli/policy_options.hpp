#pragma once

#include <optional>
#include <string>

#include "fog/cli/command.hpp"
#include "fog/client/bucket.hpp"

namespace fog {

/// --copies, --erasure and --placement.
class PolicyOptions {
 public:
  void add_to(Command& command);
  /// Only what was given is set.
  Result<Policy> parse() const;

 private:
  std::optional<int> copies_;
  std::optional<std::string> erasure_;
  std::optional<std::string> placement_;
};

}  // namespace fog
