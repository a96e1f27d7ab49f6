#pragma once

#include <sys/types.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "fog/fuse/answer.hpp"
#include "fog/fuse/volume.hpp"

namespace fog::fuse {

/// One opendir(3). It holds a page of the listing at a time, whatever the folder's size. An entry
/// that is there throughout comes exactly once. One call at a time, as the kernel makes them.
class OpenFolder {
 public:
  struct Entry {
    std::string name;
    mode_t type = 0;
    std::uint64_t number = 0;
  };
  /// Gets an entry and the position after it. False if it has no room.
  using Sink = std::function<bool(const Entry& entry, std::uint64_t next)>;

  OpenFolder(Volume& volume, NodePtr folder) : volume_(volume), folder_(std::move(folder)) {}

  /// Gives `sink` at least one entry from `position` on, unless the listing has ended.
  Done read(std::uint64_t position, const Sink& sink);

 private:
  void rewind();
  Done fetch_page();
  Result<bool> is_hidden_by_folder(const Listing& page, const std::string& key);
  void add(std::string name, mode_t type);

  Volume& volume_;
  const NodePtr folder_;

  std::deque<Entry> entries_;
  std::uint64_t position_ = 0;  // Of the first entry in `entries_`.
  std::vector<std::string> new_files_;
  std::string last_listed_;  // Without the prefix, which a rename may change.
  bool has_more_ = false;
};

}  // namespace fog::fuse
