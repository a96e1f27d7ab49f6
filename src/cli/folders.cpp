#include "fog/cli/folders.hpp"

namespace fog {

void FolderTotals::count(std::uint64_t size, ProgressBar& progress) {
  ++files;
  bytes += size;
  progress.update(-1, fmt::format("{} files, {}", files, format_size(static_cast<double>(bytes))));
}

void FolderTotals::leave_out(const Error& error) {
  fmt::print(stderr, "fog: {}\n", error.message());
  if (left_out++ == 0) {
    first_failure = error.code();
  }
}

Status FolderTotals::verdict() const {
  if (left_out == 0) {
    return ok();
  }
  return Error(first_failure, fmt::format("{} of {} were left out", left_out, left_out + files));
}

}  // namespace fog
