#pragma once

#include <string>
#include <string_view>

namespace fog {

/// Lets this process open as many files as the system allows.
void allow_many_descriptors();

/// Sets this process up to serve for long: it may open as many files as the system lets it, its
/// allocator suits blocks, a broken pipe does not end it, and it logs to standard error as `name`.
/// Call it once, before any other thread starts.
void become_service(const std::string& name);

/// Tells systemd, if it started this process, of a new state such as "READY=1": see sd_notify(3).
void notify_supervisor(std::string_view state);

}  // namespace fog
