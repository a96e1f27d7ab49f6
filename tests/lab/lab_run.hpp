#pragma once

#include <string>
#include <vector>

#include "fog/testing/environment.hpp"

namespace fog::lab {

/// `fog-lab run` on the paper's eight sites, with all its files under `dir`.
inline std::vector<std::string> lab_command(const TempDir& dir,
                                            const std::vector<std::string>& more) {
  std::vector<std::string> command{built_program("fog-lab"), "run",
                                   source_file("topologies/renater8.csv"), "--out=" + dir / "out",
                                   "--scratch=" + dir.path().string()};
  command.insert(command.end(), more.begin(), more.end());
  return command;
}

}  // namespace fog::lab
