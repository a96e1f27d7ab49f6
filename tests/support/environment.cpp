#include "fog/testing/environment.hpp"

#include <cstdlib>
#include <limits>

#include "fog/base/check.hpp"
#include "fog/base/files.hpp"

namespace fog {

namespace fs = std::filesystem;

TempDir::TempDir() {
  std::string name = fs::temp_directory_path() / "fog-test-XXXXXX";
  FOG_CHECK(::mkdtemp(name.data()) != nullptr);
  path_ = name;
}

TempDir::~TempDir() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::string TempDir::write(std::string_view name, std::string_view content) const {
  write_file(path_ / name, content).value();
  return path_ / name;
}

std::string source_file(std::string_view relative) {
  return fs::path(FOG_SOURCE_DIR) / relative;
}

std::string built_program(std::string_view name) {
  return fs::path(FOG_BINARY_DIR) / name;
}

std::optional<fs::path> reference_data() {
  const char* folder = std::getenv("FOG_REFERENCE_DATA");
  if (folder == nullptr || *folder == '\0') {
    return std::nullopt;
  }
  return folder;
}

ProcessOutput run_fog(std::vector<std::string> arguments, std::string_view input) {
  arguments.insert(arguments.begin(), built_program("fog"));
  return run_process(arguments, input).value();
}

std::string content_of(const fs::path& file) {
  return read_file(file, std::numeric_limits<std::size_t>::max()).value();
}

}  // namespace fog
