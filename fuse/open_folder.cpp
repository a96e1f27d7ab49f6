#include "fog/fuse/open_folder.hpp"

#include <algorithm>

#include "fog/fuse/file_names.hpp"

namespace fog::fuse {

Done OpenFolder::read(std::uint64_t position, const Sink& sink) {
  if (position == 0 || position < position_ || (position_ == 0 && entries_.empty())) {
    rewind();
  }
  while (entries_.empty() ? has_more_ : position_ < position) {
    if (entries_.empty()) {
      FOG_TRY(fetch_page());
    } else {
      entries_.pop_front();
      ++position_;
    }
  }
  for (const Entry& entry : entries_) {
    if (!sink(entry, ++position)) {
      break;
    }
  }
  return {};
}

void OpenFolder::rewind() {
  entries_ = {{".", S_IFDIR, folder_->number()},
              {"..", S_IFDIR, volume_.nodes.number_of_parent(*folder_)}};
  position_ = 0;
  new_files_ = volume_.nodes.new_files(*folder_);
  for (const std::string& name : new_files_) {
    add(name, S_IFREG);
  }
  last_listed_.clear();
  has_more_ = folder_->is_in_bucket();
}

Done OpenFolder::fetch_page() {
  const PathLock path_lock = volume_.nodes.lock_path(*folder_);
  if (!path_lock.path()) {
    has_more_ = false;
    return {};
  }
  const std::string prefix = prefix_of(*path_lock.path());
  FOG_ASSIGN(const Listing page, volume_.site.call([&](SiteLink::Attempt& attempt) {
    return attempt.bucket.list(
        {.prefix = prefix, .delimiter = "/", .start_after = prefix + last_listed_});
  }));
  for (const Listing::Entry& entry : page.entries) {
    const std::string rest = entry.key.substr(prefix.size());
    const std::string name = rest.substr(0, rest.find('/'));
    if (can_be_shown(prefix, name) && !std::ranges::binary_search(new_files_, name)) {
      if (entry.is_folder()) {
        add(name, S_IFDIR);
      } else {
        FOG_ASSIGN(const bool is_hidden, is_hidden_by_folder(page, entry.key));
        if (!is_hidden) {
          add(name, Metadata::of_file(entry.versions.front(), {}).mode & S_IFMT);
        }
      }
    }
    last_listed_ = rest;
  }
  has_more_ = page.more;
  return {};
}

// The folder "a/" sorts after the file "a", and not always on the same page.
Result<bool> OpenFolder::is_hidden_by_folder(const Listing& page, const std::string& key) {
  const std::string folder = prefix_of(key);
  if (!page.more || folder <= page.entries.back().key) {
    return std::ranges::binary_search(page.entries, folder, {}, &Listing::Entry::key);
  }
  FOG_ASSIGN(const PathStatus status, volume_.site.call([&](SiteLink::Attempt& attempt) {
    return attempt.bucket.stat_path(key);
  }));
  return status.marker || status.has_children;
}

void OpenFolder::add(std::string name, mode_t type) {
  const std::uint64_t number = volume_.nodes.number_of(*folder_, name);
  entries_.push_back({std::move(name), type, number});
}

}  // namespace fog::fuse
