#pragma once

#include <string>

namespace fog {

/// Lets this process open as many files as the system allows.
void allow_many_descriptors();

/// Sets this process up to serve for long: it may open as many files as the system lets it, its
/// allocator suits blocks, a broken pipe does not end it, and it logs to standard error as `name`.
/// Call it once, before any other thread starts.
void become_service(const std::string& name);

}  // namespace fog
