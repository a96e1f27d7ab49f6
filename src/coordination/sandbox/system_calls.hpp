#pragma once

#include <sys/types.h>

#include <functional>

#include "fog/base/files.hpp"

// The system calls that a confined process may make, by a seccomp filter that lists them. Others
// fail with ENOSYS. So it has no network, cannot look into or change other processes, and cannot
// leave its process group.

namespace fog {

/// Binds the calling process, which must lead its own group, and all that it starts, for good.
/// Gives the descriptor on which another process must answer some of their calls.
Result<Fd> filter_system_calls();

/// Takes the other end of a new socket. False if there are too many.
using OnSocket = std::function<bool(Fd peer)>;

/// Answers one call, once `listener` is readable. A signal is sent only within `group`. A Unix
/// stream socket is made already connected to `on_socket`, and `connect` does nothing.
void answer_system_call(const Fd& listener, pid_t group, const OnSocket& on_socket);

}  // namespace fog
