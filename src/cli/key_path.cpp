#include "fog/cli/key_path.hpp"

#include <algorithm>

#include "fog/base/name_text.hpp"

namespace fog {

Result<KeyPath> KeyPath::parse(std::string_view text) {
  const std::size_t slash = std::min(text.find('/'), text.size());
  if (slash == 0) {
    return bad_input("'{}' does not start with a bucket's name, as in BUCKET/KEY", printable(text));
  }
  return KeyPath{std::string(text.substr(0, slash)),
                 std::string(text.substr(std::min(slash + 1, text.size())))};
}

Result<KeyPath> KeyPath::parse_with_key(std::string_view text) {
  FOG_ASSIGN(KeyPath path, parse(text));
  if (path.key.empty()) {
    return bad_input("'{}' has no key: give BUCKET/KEY", printable(text));
  }
  return path;
}

}  // namespace fog
