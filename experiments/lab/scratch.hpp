#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "fog/base/files.hpp"
#include "fog/base/process.hpp"
#include "fog/base/result.hpp"

namespace fog::lab {

/// A directory for the sites' data that does not outlast its run. The destructor removes it; if
/// this process is killed, a child does; and if both are, the next Scratch in the same place does.
class Scratch {
 public:
  static Result<std::unique_ptr<Scratch>> create_in(const std::filesystem::path& parent);
  ~Scratch();

  const std::filesystem::path& path() const { return path_; }

 private:
  Scratch() = default;

  std::filesystem::path path_;
  Fd lock_;      // Held while the directory is in use.
  Fd lifeline_;  // A pipe whose closing wakes the janitor.
  std::optional<Process> janitor_;
};

}  // namespace fog::lab
