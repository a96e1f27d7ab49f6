#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace fog {

std::string to_base64(std::string_view bytes);
/// Nothing unless `text` is just what `to_base64` would write.
std::optional<std::string> from_base64(std::string_view text);

}  // namespace fog
