#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/process.hpp"

// What tests need from the machine: scratch space, the project's files and its programs.

namespace fog {

/// A fresh directory, removed with its content on destruction.
class TempDir {
 public:
  TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;
  ~TempDir();

  const std::filesystem::path& path() const { return path_; }
  std::string operator/(std::string_view name) const { return path_ / name; }

  /// Creates a file in it, and returns the file's path.
  std::string write(std::string_view name, std::string_view content) const;

 private:
  std::filesystem::path path_;
};

/// A file of the source tree, such as "topologies/renater8.csv".
std::string source_file(std::string_view relative);

/// A program of this build, such as "fog".
std::string built_program(std::string_view name);

/// The folder of public topologies and reference figures that FOG_REFERENCE_DATA names, if any.
std::optional<std::filesystem::path> reference_data();

/// Runs this build's `fog` to its end.
ProcessOutput run_fog(std::vector<std::string> arguments, std::string_view input = {});

/// A file's content. Aborts if it cannot be read.
std::string content_of(const std::filesystem::path& file);

}  // namespace fog
