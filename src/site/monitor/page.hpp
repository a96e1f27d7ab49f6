#pragma once

#include <optional>
#include <string_view>

namespace fog::monitor {

struct PageFile {
  std::string_view type;
  std::string_view content;
};

/// The file of the folder `page` that is served at `path`. The build puts them in the program.
std::optional<PageFile> page_file(std::string_view path);

}  // namespace fog::monitor
