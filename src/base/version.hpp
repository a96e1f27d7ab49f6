#pragma once

#include <string_view>

namespace fog {

/// Of this build, such as "1.2.0".
std::string_view program_version();

}  // namespace fog
