#pragma once

#include <cstdint>
#include <string_view>
#include <unordered_map>

namespace fog::fuse {

/// The numbers that stat(2) shows. A file's is a hash of its folder's number and its name, so it
/// needs no memory and outlasts the mount. Only the exceptions, which renames and removals of open
/// files make, are stored.
class InodeNumbers {
 public:
  static constexpr std::uint64_t kTop = 1;

  struct Name {
    std::uint64_t folder;
    std::string_view name;
  };

  std::uint64_t of(Name name) const;

  /// `to` takes the number of `from`, which gets a new one.
  void move(Name from, Name to);
  /// Gives a name a new number, because its removed file is still open and keeps the old number.
  void renew(Name name);

 private:
  std::unordered_map<std::uint64_t, std::uint64_t> exceptions_;  // By the name's hash.
  std::uint64_t last_issued_ = kTop;
};

}  // namespace fog::fuse
