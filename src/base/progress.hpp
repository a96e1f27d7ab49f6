#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace fog {

/// A one-line progress bar on standard error. It draws only on a terminal, stays hidden for work
/// that ends at once, and erases itself on destruction.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// `share` runs from 0 to 1; a negative one, for work of unknown size, shows only `detail`.
  void update(double share, std::string_view detail = {});

 private:
  std::string label_;
  bool on_terminal_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace fog
