#include "fog/fuse/save.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "fog/fuse/content_reader.hpp"
#include "fog/fuse/file_names.hpp"

namespace fog::fuse {
namespace {

constexpr std::uint64_t kSendSize = 1 << 20;
// The site reads and verifies a block anew for each range of it. Scattered writes leave many short
// ranges in each, which are better sent as bytes.
constexpr std::uint64_t kShortGap = 256 << 10;

// A change to a node that is no longer current carries no origin, so that this mount's own Watcher
// sees it and refreshes the current node.
WriteOptions options_for(const Volume& volume, const PathLock& path_lock, const Node& node) {
  WriteOptions options = volume.site.lazily();
  options.origin = path_lock.node().get() == &node ? options.origin : 0;
  return options;
}

Status send_staged(const ScratchFile& staged, const Layout::Piece& piece, ContentWriter& writer) {
  Bytes buffer = Bytes::allocate(std::min(piece.length, kSendSize));
  for (std::uint64_t done = 0; done < piece.length; done += buffer.size()) {
    buffer = buffer.slice(0, piece.length - done);
    FOG_TRY(staged.read(piece.offset + done, buffer.writable()));
    FOG_TRY(writer.append(buffer.view()));
  }
  return ok();
}

Status send_stored(ContentReader& reader, const Content& content, const Layout::Piece& piece,
                   ContentWriter& writer) {
  if (piece.length > kShortGap) {
    return writer.append_from(content, piece.offset, piece.length);
  }
  std::vector<Bytes> parts;
  FOG_TRY(reader.read(content, piece.offset, piece.length, parts));
  for (const Bytes& part : parts) {
    FOG_TRY(writer.append(part.view()));
  }
  return ok();
}

Status send(Volume& volume, const NodeState& state, ContentWriter& writer) {
  ContentReader reader(volume.site, volume.blocks);
  for (const Layout::Piece& piece : state.draft->layout.pieces(0, state.size())) {
    switch (piece.source) {
      case Layout::Source::stored:
        FOG_TRY(send_stored(reader, state.content, piece, writer));
        break;
      case Layout::Source::staged:
        FOG_TRY(send_staged(*state.draft->staged, piece, writer));
        break;
      case Layout::Source::zeros:
        FOG_TRY(writer.append_zeros(piece.length));
        break;
    }
  }
  return ok();
}

// If a save that got no answer was made after all, the next save must not conflict with it.
Status settle_doubt(Bucket& bucket, const std::string& key, NodeState& state) {
  if (!state.in_doubt) {
    return ok();
  }
  const Result<Version> current = bucket.stat(key);
  if (!current && !failed_with(current, Code::not_found)) {
    return current.error();
  }
  if (current && current->attributes == *state.in_doubt) {
    state.basis = current->basis;
  }
  state.in_doubt.reset();
  return ok();
}

Result<Version> write_draft(Volume& volume, Bucket& bucket, const std::string& key,
                            NodeState& state, const WriteOptions& options) {
  FOG_TRY(settle_doubt(bucket, key, state));
  const Change change{.key = key,
                      .attributes = state.metadata.encode(),
                      .only_if = {.present = state.basis.has_value()},
                      .based_on = state.basis.value_or(Basis())};
  state.in_doubt = change.attributes;
  const auto fill = [&](ContentWriter& writer) { return send(volume, state, writer); };
  FOG_ASSIGN(std::vector<Version> made, bucket.write({change}, fill, options));
  state.in_doubt.reset();
  return std::move(made.front());
}

Errno failure_to_save(const std::string& key, const Error& error) {
  const Errno failure(error.within(fmt::format("cannot save {}", key)));
  return error.code() == Code::condition_not_met ? Errno(ESTALE) : failure;
}

Answer<Basis> write_metadata(Volume& volume, const PathLock& path_lock, Node& node,
                             const Metadata& metadata) {
  Change change{.key = *path_lock.path(), .attributes = metadata.encode()};
  const bool is_stored = node.lock()->basis.has_value();
  change.only_if.present = is_stored;
  if (node.is_folder()) {
    change.key = prefix_of(change.key);
  } else {
    change.only_if.content = node.lock()->content.cid;
  }
  const WriteOptions options = options_for(volume, path_lock, node);
  const auto made = volume.site.call([&](SiteLink::Attempt& attempt) {
    return is_stored ? attempt.bucket.commit({change}, attempt.once(options))
                     : attempt.bucket.write(
                           {change}, [](ContentWriter&) { return ok(); }, attempt.once(options));
  });
  if (!made) {
    return failed_with(made, Code::condition_not_met) ? Errno(ESTALE) : Errno(made.error());
  }
  return made->front().basis;
}

}  // namespace

Done save_draft(Volume& volume, const PathLock& path_lock, Node& node, Until until) {
  if (!path_lock.path() || !node.has_draft()) {
    return {};
  }
  NodeState saving = *node.lock();
  saving.metadata.foreign.clear();
  WriteOptions options = options_for(volume, path_lock, node);
  options.wait_for_disk = until == Until::durable;
  const Result<Version> made = volume.site.call([&](SiteLink::Attempt& attempt) {
    return write_draft(volume, attempt.bucket, *path_lock.path(), saving, attempt.once(options));
  });

  const Node::Locked state = node.lock();
  state->in_doubt = std::move(saving.in_doubt);
  state->basis = made ? made->basis : std::move(saving.basis);
  if (!made) {
    return failure_to_save(*path_lock.path(), made.error());
  }
  state->content = made->content;
  state->metadata.foreign.clear();
  state->draft.reset();
  state->is_unsynced = until != Until::durable;
  return {};
}

Done save_metadata(Volume& volume, const PathLock& path_lock, Node& node, Metadata metadata) {
  // The top folder has no key to keep it under.
  if (path_lock.path() && !path_lock.path()->empty() && !node.has_draft()) {
    FOG_ASSIGN(Basis basis, write_metadata(volume, path_lock, node, metadata));
    node.lock()->basis = std::move(basis);
  }
  const Node::Locked state = node.lock();
  state->metadata = std::move(metadata);
  state->entries_changed.reset();
  return {};
}

Done sync_site(Volume& volume) {
  FOG_TRY(volume.site.call([](SiteLink::Attempt& attempt) { return attempt.client.sync(); }));
  return {};
}

Done sync_file(Volume& volume, const PathLock& path_lock, Node& node) {
  if (path_lock.path() && node.has_draft()) {
    return save_draft(volume, path_lock, node, Until::durable);
  }
  FOG_TRY(sync_site(volume));
  if (!path_lock.path() || !node.lock()->is_unsynced) {
    return {};
  }
  const auto kept = volume.site.call(
      [&](SiteLink::Attempt& attempt) { return attempt.bucket.versions(*path_lock.path()); });
  const Node::Locked state = node.lock();
  const auto is_ours = [&](const Version& version) {
    return version.content.cid == state->content.cid;
  };
  if (!kept || std::ranges::none_of(*kept, is_ours)) {
    return failure_to_save(*path_lock.path(), kept ? failed("the site has lost it") : kept.error());
  }
  state->is_unsynced = false;
  return {};
}

Answer<NodeState> save_new(Volume& volume, const std::string& key, Metadata metadata) {
  const auto made = volume.site.call([&](SiteLink::Attempt& attempt) {
    const Change change{
        .key = key, .attributes = metadata.encode(), .only_if = {.absent = !attempt.is_repeat}};
    const auto fill = [&](ContentWriter& writer) { return writer.append(metadata.target); };
    return attempt.bucket.write({change}, fill, attempt.once(volume.site.lazily()));
  });
  if (!made) {
    return failed_with(made, Code::condition_not_met) ? Errno(EEXIST) : Errno(made.error());
  }
  const Content content = S_ISDIR(metadata.mode) ? Content() : made->front().content;
  return NodeState{std::move(metadata), content, made->front().basis};
}

}  // namespace fog::fuse
