#pragma once

#include <string>
#include <string_view>

namespace fog {

/// Replaces the references of XML and GML, such as "&amp;", "&eacute;" and "&#233;". Leaves alone
/// any other '&', and a reference to what is no character.
std::string without_entities(std::string_view utf8);

}  // namespace fog
