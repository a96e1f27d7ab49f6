#include "fog/fuse/file_names.hpp"

#include "fog/base/name_limits.hpp"
#include "fog/base/text.hpp"

namespace fog::fuse {

std::string prefix_of(std::string_view path) {
  return path.empty() ? "" : std::string(path) + '/';
}

bool can_be_shown(std::string_view prefix, std::string_view name) {
  return !name.empty() && name != "." && name != ".." && name.size() <= kMaxNameBytes &&
         name.find('\0') == std::string_view::npos && !(prefix.empty() && name == kObjectFolder);
}

Done check_path(std::string_view path, bool is_folder) {
  const std::string_view name = path.substr(path.rfind('/') + 1);
  if (name.size() > kMaxNameBytes || path.size() + (is_folder ? 1 : 0) > kMaxKeyBytes) {
    return Errno(ENAMETOOLONG);
  }
  return is_utf8(name) ? Done() : Errno(EILSEQ);
}

}  // namespace fog::fuse
