#pragma once

#include <sys/types.h>

#include <ctime>
#include <string>

#include "fog/client/bucket.hpp"

namespace fog::fuse {

struct Owner {
  uid_t uid = 0;
  gid_t gid = 0;
};

/// What a file or folder has beside its content. It is kept in its version's attributes, in the
/// form that docs/reference/mount.md describes.
struct Metadata {
  mode_t mode = 0;  ///< With the type.
  Owner owner;
  timespec atime{};
  timespec mtime{};
  timespec ctime{};
  dev_t device = 0;
  std::string target;  ///< Of a symbolic link.
  Attributes xattrs;
  /// The attributes that other programs wrote. They describe the content, and go when it changes.
  Attributes foreign;

  /// With all three times set to now.
  static Metadata fresh(mode_t mode, Owner owner);

  /// What is missing or malformed gets a default: mode 644 or 755, `owner`, and the version's time.
  static Metadata of_file(const Version& version, Owner owner);
  static Metadata of_folder(const Version& marker, Owner owner);

  Attributes encode() const;
  /// Whether the encoded attributes fit in a version, whatever the mode, owner and times become.
  bool fits() const;

  void note_new_content();
};

timespec now();

}  // namespace fog::fuse
