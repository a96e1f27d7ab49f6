#pragma once

#include <sys/stat.h>

#include <cstddef>
#include <cstdint>
#include <ctime>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "fog/client/bucket.hpp"
#include "fog/fuse/layout.hpp"
#include "fog/fuse/metadata.hpp"
#include "fog/fuse/scratch_file.hpp"

namespace fog::fuse {

/// The id by which the kernel refers to a Node. No id is used twice.
using NodeId = std::uint64_t;

/// The size is limited because saving takes time for every block, holes included.
constexpr std::uint64_t kMaxFileSize = std::uint64_t{1} << 42;

/// Changes to a file's content that the site does not have yet. While a file has a draft, changes
/// to its metadata are saved together with the draft.
struct Draft {
  Layout layout;
  std::shared_ptr<ScratchFile> staged;  ///< Null until the first write.
};

struct NodeState {
  Metadata metadata;
  Content content;
  /// The versions that the key had when `content` was looked up or saved. Nothing for a file that
  /// was never saved, and for a folder without a marker.
  std::optional<Basis> basis;

  std::optional<Draft> draft;
  /// The attributes of a save that got no answer, by which to tell later whether it was made.
  std::optional<Attributes> in_doubt;
  /// The last save did not wait for the disk, so a crash of the site may have undone it.
  bool is_unsynced = false;

  int handles = 0;
  int writers = 0;
  /// Pages of a mapping arrive late, and must not undo an mtime that was set after they changed.
  bool mtime_is_frozen = false;
  /// When a folder's entries last changed, if that was seen. It is shown, and never stored.
  std::optional<timespec> entries_changed;
  /// A folder that was removed elsewhere. It may come back, and may still be some program's working
  /// directory.
  bool has_vanished = false;

  /// A file that only this mount knows of.
  bool is_new() const { return draft && !basis; }
  std::uint64_t size() const { return draft ? draft->layout.size() : content.size; }
  std::size_t piece_count() const { return draft ? draft->layout.piece_count() : 1; }

  /// As programs see it.
  Metadata shown() const {
    Metadata result = metadata;
    if (entries_changed) {
      result.mtime = result.ctime = *entries_changed;
    }
    return result;
  }

  Draft& edit() { return draft ? *draft : draft.emplace(Draft{Layout(content.size)}); }
  void resize(std::uint64_t new_size) {
    edit().layout.resize(new_size);
    if (new_size == 0) {
      draft->staged = nullptr;
    }
  }
};

/// One of the kernel's inodes. Its content changes only through the kernel: content written
/// elsewhere gets a new Node. So the page cache is never stale, and no reader sees two versions.
class Node {
 public:
  /// Access to the state. Keep it briefly, and call neither the site nor the NodeTable meanwhile.
  class Locked {
   public:
    explicit Locked(Node& node) : lock_(node.mutex_), state_(node.state_) {}
    NodeState* operator->() const { return &state_; }
    NodeState& operator*() const { return state_; }

   private:
    std::scoped_lock<std::mutex> lock_;
    NodeState& state_;
  };

  Node(NodeId id, std::uint64_t number, bool is_in_bucket, NodeState state)
      : id_(id),
        number_(number),
        type_(state.metadata.mode & S_IFMT),
        is_in_bucket_(is_in_bucket),
        state_(std::move(state)) {}

  NodeId id() const { return id_; }
  std::uint64_t number() const { return number_; }
  mode_t type() const { return type_; }
  bool is_folder() const { return type_ == S_IFDIR; }
  /// False for the folder of objects and what is in it.
  bool is_in_bucket() const { return is_in_bucket_; }

  /// Whoever changes more than `handles` and `entries_changed` must hold the node's PathLock.
  Locked lock() { return Locked(*this); }

  // For conditions, where a temporary `lock()` would be held until the whole expression ends.
  bool has_draft() { return lock()->draft.has_value(); }
  bool has_writers() { return lock()->writers > 0; }
  /// Whether the file was created or truncated to zero, with nothing written since.
  bool is_blank() {
    const Locked state = lock();
    return state->draft && !state->draft->staged && state->size() == 0;
  }

 private:
  const NodeId id_;
  const std::uint64_t number_;
  const mode_t type_;
  const bool is_in_bucket_;
  std::mutex mutex_;
  NodeState state_;
};

using NodePtr = std::shared_ptr<Node>;

}  // namespace fog::fuse
