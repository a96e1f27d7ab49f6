#pragma once

#include <cstdio>
#include <cstdlib>

namespace fog {

[[noreturn]] inline void invariant_broken(const char* what, const char* file, int line) {
  std::fprintf(stderr, "fog: broken invariant at %s:%d: %s\n", file, line, what);
  std::abort();
}

}  // namespace fog

/// Asserts an invariant of our own code, in every build. Never for input: return an Error for that.
#define FOG_CHECK(condition) \
  ((condition) ? void() : ::fog::invariant_broken(#condition, __FILE__, __LINE__))
