#include "fog/fuse/open_file.hpp"

#include <fcntl.h>

#include <algorithm>
#include <memory>
#include <string>
#include <utility>

#include <spdlog/spdlog.h>

#include "fog/fuse/descriptors.hpp"
#include "fog/fuse/save.hpp"

namespace fog::fuse {
namespace {

// A draft that is scattered over more pieces is saved early, so that its memory stays bounded.
constexpr std::size_t kMaxPieces = 200'000;

}  // namespace

bool OpenFile::writes(int flags) {
  return (flags & O_ACCMODE) != O_RDONLY || (flags & (O_TRUNC | O_CREAT)) != 0;
}

OpenFile::OpenFile(Volume& volume, NodePtr node, int flags, pid_t opener)
    : volume_(volume),
      node_(std::move(node)),
      writes_(writes(flags)),
      opener_(opener),
      reader_(volume.site, volume.blocks) {
  volume_.open_objects.add(node_);
  if (!writes_) {
    ++node_->lock()->handles;
    return;
  }
  const PathLock path_lock = volume_.nodes.lock_path(*node_);
  const Node::Locked state = node_->lock();
  ++state->handles;
  ++state->writers;
  if ((flags & O_TRUNC) != 0) {
    state->resize(0);
    state->metadata.note_new_content();
  }
}

Answer<std::vector<Bytes>> OpenFile::read(std::uint64_t offset, std::uint64_t length) {
  std::vector<Layout::Piece> pieces;
  Content content;
  std::shared_ptr<ScratchFile> staged;
  {
    const Node::Locked state = node_->lock();
    content = state->content;
    staged = state->draft ? state->draft->staged : nullptr;
    pieces = state->draft ? state->draft->layout.pieces(offset, length)
                          : Layout(content.size).pieces(offset, length);
  }
  std::vector<Bytes> data;
  for (const Layout::Piece& piece : pieces) {
    switch (piece.source) {
      case Layout::Source::stored:
        FOG_TRY(reader_.read(content, piece.offset, piece.length, data));
        break;
      case Layout::Source::staged:
        data.push_back(Bytes::allocate(piece.length));
        FOG_TRY(staged->read(piece.offset, data.back().writable()));
        break;
      case Layout::Source::zeros:
        data.emplace_back(std::string(piece.length, '\0'));
        break;
    }
  }
  return data;
}

Done OpenFile::write(std::uint64_t offset, std::string_view data, bool from_mapping) {
  if (offset + data.size() > kMaxFileSize) {
    return Errno(EFBIG);
  }
  const PathLock path_lock = volume_.nodes.lock_path(*node_);
  if (node_->lock()->piece_count() > kMaxPieces) {
    FOG_TRY(save_draft(volume_, path_lock, *node_));
  }
  std::shared_ptr<ScratchFile> staged;
  if (const Node::Locked state = node_->lock(); state->draft) {
    staged = state->draft->staged;
  }
  if (!staged) {
    staged = std::make_shared<ScratchFile>(volume_.staging);
  }
  FOG_TRY(staged->write(offset, data));

  const Node::Locked state = node_->lock();
  state->edit().staged = std::move(staged);
  state->draft->layout.assign(offset, data.size(), Layout::Source::staged);
  state->mtime_is_frozen = state->mtime_is_frozen && from_mapping;
  if (!state->mtime_is_frozen) {
    state->metadata.note_new_content();
  }
  return {};
}

Done OpenFile::allocate(int mode, std::uint64_t offset, std::uint64_t length) {
  constexpr int kClears = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE;
  if ((mode & ~(kClears | FALLOC_FL_KEEP_SIZE)) != 0) {
    return Errno(EOPNOTSUPP);
  }
  const PathLock path_lock = volume_.nodes.lock_path(*node_);
  const Node::Locked state = node_->lock();
  const std::uint64_t begin = (mode & kClears) != 0 ? offset : state->size();
  const std::uint64_t end = (mode & FALLOC_FL_KEEP_SIZE) != 0
                                ? std::min(offset + length, state->size())
                                : offset + length;
  if (end > kMaxFileSize) {
    return Errno(EFBIG);
  }
  if (begin < end) {
    state->edit().layout.assign(begin, end - begin, Layout::Source::zeros);
    state->metadata.note_new_content();
  }
  return {};
}

Done OpenFile::flush(pid_t closer) {
  // For `> file` a shell opens it, duplicates the descriptor and closes the first, all before any
  // write. To save then would show everyone an empty file.
  if (!writes_ || (node_->is_blank() && can_still_write({opener_, closer}, node_->number()))) {
    return {};
  }
  const PathLock path_lock = volume_.nodes.lock_path(*node_);
  node_->lock()->mtime_is_frozen = false;
  return save_draft(volume_, path_lock, *node_);
}

Done OpenFile::sync() {
  const PathLock path_lock = volume_.nodes.lock_path(*node_);
  node_->lock()->mtime_is_frozen = false;
  return sync_file(volume_, path_lock, *node_);
}

void OpenFile::release() {
  volume_.open_objects.remove(node_);
  if (!writes_) {
    --node_->lock()->handles;
    return;
  }
  const PathLock path_lock = volume_.nodes.lock_path(*node_);
  --node_->lock()->handles;
  --node_->lock()->writers;
  // Another writer may be half-way, and has its own close to come.
  if (node_->has_writers() || save_draft(volume_, path_lock, *node_)) {
    return;
  }
  spdlog::error("the changes to {} since it was last saved are lost", *path_lock.path());
  // The page cache still has the lost changes, so the name needs another node.
  if (path_lock.node() == node_) {
    path_lock.retire();
  }
}

}  // namespace fog::fuse
