#include "fog/base/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include <fmt/core.h>

namespace fog {
namespace {

constexpr int kWidth = 30;
constexpr std::chrono::milliseconds kRedrawInterval{100};
constexpr const char* kEraseLine = "\r\x1b[K";

}  // namespace

ProgressBar::ProgressBar(std::string label)
    : label_(std::move(label)),
      on_terminal_(::isatty(STDERR_FILENO) != 0),
      next_draw_(std::chrono::steady_clock::now() + 2 * kRedrawInterval) {}

ProgressBar::~ProgressBar() {
  if (drawn_) {
    std::fputs(kEraseLine, stderr);
  }
}

void ProgressBar::update(double share, std::string_view detail) {
  const auto now = std::chrono::steady_clock::now();
  if (!on_terminal_ || now < next_draw_) {
    return;
  }
  next_draw_ = now + kRedrawInterval;
  drawn_ = true;
  std::string bar;
  if (share >= 0) {
    share = std::min(share, 1.0);
    const std::string done(static_cast<std::size_t>(share * kWidth), '#');
    bar = fmt::format("[{:<{}}] {:3.0f}% ", done, kWidth, share * 100);
  }
  fmt::print(stderr, "{}{} {}{}", kEraseLine, label_, bar, detail);
}

}  // namespace fog
