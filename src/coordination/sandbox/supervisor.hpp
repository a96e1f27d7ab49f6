#pragma once

namespace fog {

/// The whole life of the process that a worker starts for one step, with kSuperviseArgument and a
/// socket as its standard input. It confines the operator, is its Gate, gathers its output, and
/// kills it with all that it started: when it ends, at its time limit, or when the socket closes.
///
/// So nothing that an operator sends is parsed in the site, and no operator outlives a site that
/// was killed.
[[noreturn]] void supervise_operator();

}  // namespace fog
