#pragma once

#include "fog/net/http/message.hpp"
#include "fog/s3/fault.hpp"

// The parts of HTTP that every operation names.

namespace fog::s3 {

using http::BodySource;
using http::RequestBody;
using http::RequestHead;
using http::Response;

}  // namespace fog::s3
