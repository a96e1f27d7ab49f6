#pragma once

#include <string>

#include "fog/base/result.hpp"
#include "fog/lab/results.hpp"

namespace fog::lab {

/// One HTML page that needs no other file and runs no script.
Result<std::string> render_report(const Results& results);

}  // namespace fog::lab
