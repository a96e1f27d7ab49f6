#pragma once

#include <string>
#include <string_view>

#include "fog/s3/description.hpp"
#include "fog/s3/http.hpp"
#include "fog/s3/xml.hpp"

// The parts of responses that the operations share.

namespace fog::s3 {

using Answer = Outcome<Response>;

Response xml_response(XmlWriter& xml);
Response no_content();
void add_owner(XmlWriter& xml, std::string_view element = "Owner");
void add_checksum(XmlWriter& xml, const ObjectChecksum& checksum);
/// `request_id` and `resource` are left out if they are empty.
std::string error_document(const Fault& fault, std::string_view resource,
                           std::string_view request_id);

/// For work whose answer is XML, and which may outlast a client's timeout. After a few seconds
/// this answers "200 OK" and then blanks, until the result or an error document is ready.
/// `work` must own all that it uses, as it goes on if the client leaves.
Task<Answer> patiently(Runtime& runtime, Task<Answer> work);

}  // namespace fog::s3
