#include "fog/lab/interruption.hpp"

#include <atomic>
#include <csignal>
#include <cstdio>

namespace fog::lab {
namespace {

std::atomic<int> caught_signal = 0;

}  // namespace

void catch_interruptions() {
  struct sigaction action{};
  action.sa_handler = [](int number) { caught_signal = number; };
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    // If nohup has set SIGHUP to be ignored, it stays ignored.
    if (struct sigaction old{}; ::sigaction(number, nullptr, &old) == 0 &&
                                (number != SIGHUP || old.sa_handler != SIG_IGN)) {
      ::sigaction(number, &action, nullptr);
    }
  }
}

Status unless_interrupted() {
  return caught_signal == 0 ? ok() : failed("interrupted");
}

void die_if_interrupted() {
  if (caught_signal != 0) {
    std::fflush(stdout);
    std::raise(caught_signal);
  }
}

}  // namespace fog::lab
