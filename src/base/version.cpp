#include "fog/base/version.hpp"

namespace fog {

std::string_view program_version() {
  return FOG_VERSION;
}

}  // namespace fog
