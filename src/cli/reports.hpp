#pragma once

#include <string>
#include <vector>

#include "fog/client/client.hpp"

// What a site has said, as text for a person or as JSON. Each ends with a newline.

namespace fog {

enum class Format { text, json };

inline Format format_for(bool json) {
  return json ? Format::json : Format::text;
}

std::string describe(const StoredObject& object, Format format);
std::string describe(const Trace& read, Format format);
std::string describe_location(const std::vector<std::string>& holders, const Trace& lookup,
                              Format format);
std::string describe(const SiteStatus& status, Format format);
std::string describe(const std::vector<RoundTrip>& trips, Format format);

}  // namespace fog
