#pragma once

#include <functional>

namespace fog {

/// Told now and then, on the caller's thread, what share of a long computation is done. May be
/// empty.
using OnProgress = std::function<void(double share)>;

}  // namespace fog
