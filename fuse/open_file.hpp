#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string_view>
#include <vector>

#include "fog/fuse/answer.hpp"
#include "fog/fuse/content_reader.hpp"
#include "fog/fuse/volume.hpp"

namespace fog::fuse {

/// One open(2) of a file. All that are open on a node share its draft. Any thread may call.
class OpenFile {
 public:
  /// Whether `flags` would let it change the file.
  static bool writes(int flags);

  /// `opener` is the thread that called open(2).
  OpenFile(Volume& volume, NodePtr node, int flags, pid_t opener);

  /// Less than `length` only at the end of the file.
  Answer<std::vector<Bytes>> read(std::uint64_t offset, std::uint64_t length);
  /// `from_mapping` says that these are pages of mmap(2), which changed some time ago.
  Done write(std::uint64_t offset, std::string_view data, bool from_mapping);
  /// As fallocate(2), but it reserves no space.
  Done allocate(int mode, std::uint64_t offset, std::uint64_t length);

  /// For each close(2), by the thread `closer`. It makes the changes visible at the site.
  Done flush(pid_t closer);
  Done sync();
  /// For when no descriptor or mapping is left. Changes that cannot be saved by then are dropped.
  void release();
  /// What is left to do after `release`, once the kernel has had its answer.
  void finish() { reader_.finish(); }

 private:
  Volume& volume_;
  const NodePtr node_;
  const bool writes_;
  const pid_t opener_;
  ContentReader reader_;
};

}  // namespace fog::fuse
