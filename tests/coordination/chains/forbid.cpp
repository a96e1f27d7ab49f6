// usage: chains_forbid fail|kill SYSTEM_CALL PROGRAM [ARGUMENT...]
// Runs a program as on a kernel that lacks a system call, or under a filter that kills for it.

#include <unistd.h>

#include <cerrno>
#include <string_view>

#include <seccomp.h>

int main(int argc, char** argv) {
  if (argc < 4) {
    return 2;
  }
  const auto action =
      std::string_view(argv[1]) == "kill" ? SCMP_ACT_KILL_PROCESS : SCMP_ACT_ERRNO(ENOSYS);
  scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
  if (seccomp_rule_add(filter, action, seccomp_syscall_resolve_name(argv[2]), 0) == 0 &&
      seccomp_load(filter) == 0) {
    ::execv(argv[3], argv + 3);
  }
  return 1;
}
