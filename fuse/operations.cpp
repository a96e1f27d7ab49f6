#include "fog/fuse/operations.hpp"

#include <sys/statvfs.h>
#include <sys/uio.h>

#include <algorithm>
#include <cstdio>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <fuse_lowlevel.h>

#include "fog/fuse/attributes.hpp"
#include "fog/fuse/entries.hpp"
#include "fog/fuse/file_names.hpp"
#include "fog/fuse/lookup.hpp"
#include "fog/fuse/open_file.hpp"
#include "fog/fuse/open_folder.hpp"
#include "fog/fuse/save.hpp"

namespace fog::fuse {
namespace {

// One request, which must get exactly one reply.
class Request {
 public:
  Request(fuse_req_t request, fuse_ino_t id)
      : request_(request),
        served_(*static_cast<Served*>(fuse_req_userdata(request))),
        node_(served_.volume.nodes.node(id)) {}

  Volume& volume() const { return served_.volume; }
  Node& node() const { return *node_; }
  const NodePtr& shared_node() const { return node_; }

  Metadata fresh(mode_t mode) const {
    return Metadata::fresh(mode, {fuse_req_ctx(request_)->uid, fuse_req_ctx(request_)->gid});
  }

  // A file's name is never cached: that is how an open sees what was closed just before.
  fuse_entry_param entry(Node& node) const {
    return {.ino = node.id(),
            .attr = status_of(volume(), node),
            .attr_timeout = cache_seconds(),
            .entry_timeout = node.is_folder() ? cache_seconds() : 0};
  }

  void reply_entry(const Answer<NodePtr>& node) const;
  void reply_status(const Done& outcome) const;

 private:
  double cache_seconds() const { return to_ms(served_.cache_time) / 1000; }

  fuse_req_t request_;
  Served& served_;
  NodePtr node_;
};

// Replies with the errno, if there is one.
template <typename T>
bool refused(fuse_req_t request, const Answer<T>& answer) {
  if (!answer) {
    fuse_reply_err(request, answer.error().number);
  }
  return !answer;
}

void reply(fuse_req_t request, const Done& outcome) {
  fuse_reply_err(request, outcome ? 0 : outcome.error().number);
}

void Request::reply_entry(const Answer<NodePtr>& node) const {
  if (!refused(request_, node)) {
    const fuse_entry_param found = entry(**node);
    fuse_reply_entry(request_, &found);
  }
}

void Request::reply_status(const Done& outcome) const {
  if (!refused(request_, outcome)) {
    const struct stat status = status_of(volume(), node());
    fuse_reply_attr(request_, &status, cache_seconds());
  }
}

void reply_xattr(fuse_req_t request, const Answer<std::string>& value, std::size_t room) {
  if (refused(request, value)) {
    return;
  }
  if (room == 0) {
    fuse_reply_xattr(request, value->size());
  } else if (room < value->size()) {
    fuse_reply_err(request, ERANGE);
  } else {
    fuse_reply_buf(request, value->data(), value->size());
  }
}

template <typename Handle>
Handle& handle(const fuse_file_info* file) {
  return *reinterpret_cast<Handle*>(file->fh);  // NOLINT(performance-no-int-to-ptr)
}

Handles& handles_of(fuse_req_t request) {
  return static_cast<Served*>(fuse_req_userdata(request))->handles;
}

void attach_file(fuse_req_t request, Volume& volume, NodePtr node, fuse_file_info* file) {
  file->fh = handles_of(request).add(
      std::make_shared<OpenFile>(volume, std::move(node), file->flags, fuse_req_ctx(request)->pid));
  file->keep_cache = 1;
  file->noflush = OpenFile::writes(file->flags) ? 0 : 1;
}

StatusChange change_from(const struct stat& to, int fields) {
  const auto when = [&](int field, auto value) {
    return (fields & field) != 0 ? std::optional(value) : std::nullopt;
  };
  const auto time = [&](int field, int now_field, timespec value) {
    return (fields & now_field) != 0 ? now() : when(field, value);
  };
  return {.permissions = when(FUSE_SET_ATTR_MODE, to.st_mode),
          .uid = when(FUSE_SET_ATTR_UID, to.st_uid),
          .gid = when(FUSE_SET_ATTR_GID, to.st_gid),
          .size = when(FUSE_SET_ATTR_SIZE, to.st_size),
          .atime = time(FUSE_SET_ATTR_ATIME, FUSE_SET_ATTR_ATIME_NOW, to.st_atim),
          .mtime = time(FUSE_SET_ATTR_MTIME, FUSE_SET_ATTR_MTIME_NOW, to.st_mtim)};
}

Answer<struct statvfs> space_of(Volume& volume) {
  constexpr std::uint64_t kUnit = 4096;
  FOG_ASSIGN(const Space space,
             volume.site.call([](SiteLink::Attempt& attempt) { return attempt.client.space(); }));
  struct statvfs info{};
  info.f_bsize = info.f_frsize = kUnit;
  info.f_blocks = info.f_files = space.total / kUnit;
  info.f_bfree = info.f_bavail = info.f_ffree = space.available / kUnit;
  info.f_namemax = kMaxNameBytes;
  return info;
}

void add_name_operations(fuse_lowlevel_ops& ops) {
  ops.lookup = [](fuse_req_t request, fuse_ino_t folder, const char* name) {
    const Request r(request, folder);
    r.reply_entry(look_up(r.volume(), r.node(), name));
  };
  ops.forget = [](fuse_req_t request, fuse_ino_t id, std::uint64_t references) {
    Request(request, id).volume().nodes.forget(id, references);
    fuse_reply_none(request);
  };
  ops.mknod = [](fuse_req_t request, fuse_ino_t folder, const char* name, mode_t mode,
                 dev_t device) {
    const Request r(request, folder);
    Metadata metadata = r.fresh(mode);
    metadata.device = device;
    r.reply_entry(make_entry(r.volume(), r.node(), name, std::move(metadata)));
  };
  ops.mkdir = [](fuse_req_t request, fuse_ino_t folder, const char* name, mode_t mode) {
    const Request r(request, folder);
    r.reply_entry(make_entry(r.volume(), r.node(), name, r.fresh(S_IFDIR | mode)));
  };
  ops.symlink = [](fuse_req_t request, const char* target, fuse_ino_t folder, const char* name) {
    const Request r(request, folder);
    Metadata metadata = r.fresh(S_IFLNK | ACCESSPERMS);
    metadata.target = target;
    r.reply_entry(make_entry(r.volume(), r.node(), name, std::move(metadata)));
  };
  ops.link = [](fuse_req_t request, fuse_ino_t, fuse_ino_t, const char*) {
    fuse_reply_err(request, EPERM);
  };
  ops.unlink = [](fuse_req_t request, fuse_ino_t folder, const char* name) {
    const Request r(request, folder);
    reply(request, remove_file(r.volume(), r.node(), name));
  };
  ops.rmdir = [](fuse_req_t request, fuse_ino_t folder, const char* name) {
    const Request r(request, folder);
    reply(request, remove_folder(r.volume(), r.node(), name));
  };
  ops.rename = [](fuse_req_t request, fuse_ino_t folder, const char* name, fuse_ino_t new_folder,
                  const char* new_name, unsigned flags) {
    const Request r(request, folder);
    reply(request, (flags & ~RENAME_NOREPLACE) != 0
                       ? Errno(EINVAL)
                       : rename_entry(r.volume(), r.node(), name,
                                      *r.volume().nodes.node(new_folder), new_name, flags == 0));
  };
}

void add_attribute_operations(fuse_lowlevel_ops& ops) {
  ops.getattr = [](fuse_req_t request, fuse_ino_t id, fuse_file_info*) {
    const Request r(request, id);
    r.reply_status(check_still_there(r.volume(), r.node()));
  };
  ops.setattr = [](fuse_req_t request, fuse_ino_t id, struct stat* to, int fields,
                   fuse_file_info*) {
    const Request r(request, id);
    r.reply_status(change_status(r.volume(), r.node(), change_from(*to, fields)));
  };
  ops.readlink = [](fuse_req_t request, fuse_ino_t id) {
    const std::string target = Request(request, id).node().lock()->metadata.target;
    fuse_reply_readlink(request, target.c_str());
  };
  ops.getxattr = [](fuse_req_t request, fuse_ino_t id, const char* name, std::size_t room) {
    const Request r(request, id);
    reply_xattr(request, get_xattr(r.volume(), r.node(), name), room);
  };
  ops.listxattr = [](fuse_req_t request, fuse_ino_t id, std::size_t room) {
    reply_xattr(request, list_xattrs(Request(request, id).node()), room);
  };
  ops.setxattr = [](fuse_req_t request, fuse_ino_t id, const char* name, const char* value,
                    std::size_t size, int flags) {
    const Request r(request, id);
    reply(request, set_xattr(r.volume(), r.node(), name, std::string_view(value, size), flags));
  };
  ops.removexattr = [](fuse_req_t request, fuse_ino_t id, const char* name) {
    const Request r(request, id);
    reply(request, set_xattr(r.volume(), r.node(), name, std::nullopt, 0));
  };
  ops.statfs = [](fuse_req_t request, fuse_ino_t id) {
    if (const auto space = space_of(Request(request, id).volume()); !refused(request, space)) {
      fuse_reply_statfs(request, &*space);
    }
  };
}

void add_file_operations(fuse_lowlevel_ops& ops) {
  ops.create = [](fuse_req_t request, fuse_ino_t folder, const char* name, mode_t mode,
                  fuse_file_info* file) {
    const Request r(request, folder);
    const Answer<NodePtr> node = create_file(r.volume(), r.node(), name, r.fresh(mode));
    if (!refused(request, node)) {
      attach_file(request, r.volume(), *node, file);
      const fuse_entry_param entry = r.entry(**node);
      fuse_reply_create(request, &entry, file);
    }
  };
  ops.open = [](fuse_req_t request, fuse_ino_t id, fuse_file_info* file) {
    const Request r(request, id);
    if (OpenFile::writes(file->flags) && !r.node().is_in_bucket()) {
      fuse_reply_err(request, EROFS);
      return;
    }
    attach_file(request, r.volume(), r.shared_node(), file);
    fuse_reply_open(request, file);
  };
  ops.read = [](fuse_req_t request, fuse_ino_t, std::size_t size, off_t offset,
                fuse_file_info* file) {
    Answer<std::vector<Bytes>> data = handle<OpenFile>(file).read(offset, size);
    if (!refused(request, data)) {
      std::vector<iovec> parts;
      for (Bytes& piece : *data) {
        parts.push_back({piece.writable().data(), piece.size()});
      }
      fuse_reply_iov(request, parts.data(), static_cast<int>(parts.size()));
    }
  };
  ops.write = [](fuse_req_t request, fuse_ino_t, const char* data, std::size_t size, off_t offset,
                 fuse_file_info* file) {
    if (!refused(request, handle<OpenFile>(file).write(offset, {data, size}, file->writepage))) {
      fuse_reply_write(request, size);
    }
  };
  ops.fallocate = [](fuse_req_t request, fuse_ino_t, int mode, off_t offset, off_t length,
                     fuse_file_info* file) {
    reply(request, handle<OpenFile>(file).allocate(mode, offset, length));
  };
  ops.flush = [](fuse_req_t request, fuse_ino_t, fuse_file_info* file) {
    reply(request, handle<OpenFile>(file).flush(fuse_req_ctx(request)->pid));
  };
  ops.fsync = [](fuse_req_t request, fuse_ino_t, int, fuse_file_info* file) {
    reply(request, handle<OpenFile>(file).sync());
  };
  ops.release = [](fuse_req_t request, fuse_ino_t, fuse_file_info* file) {
    const auto open = std::static_pointer_cast<OpenFile>(handles_of(request).take(file->fh));
    open->release();
    reply(request, {});
    open->finish();
  };
}

void add_folder_operations(fuse_lowlevel_ops& ops) {
  ops.opendir = [](fuse_req_t request, fuse_ino_t id, fuse_file_info* file) {
    const Request r(request, id);
    file->fh = handles_of(request).add(std::make_shared<OpenFolder>(r.volume(), r.shared_node()));
    fuse_reply_open(request, file);
  };
  ops.readdir = [](fuse_req_t request, fuse_ino_t, std::size_t size, off_t position,
                   fuse_file_info* file) {
    std::string buffer(size, '\0');
    std::span<char> room(buffer);
    const auto add = [&](const OpenFolder::Entry& entry, std::uint64_t next) {
      const struct stat status{.st_ino = entry.number, .st_mode = entry.type};
      const std::size_t needed = fuse_add_direntry(
          request, room.data(), room.size(), entry.name.c_str(), &status, static_cast<off_t>(next));
      const bool fits = needed <= room.size();
      room = room.subspan(fits ? needed : 0);
      return fits;
    };
    if (!refused(request, handle<OpenFolder>(file).read(position, add))) {
      fuse_reply_buf(request, buffer.data(), size - room.size());
    }
  };
  ops.fsyncdir = [](fuse_req_t request, fuse_ino_t id, int, fuse_file_info*) {
    reply(request, sync_site(Request(request, id).volume()));
  };
  ops.releasedir = [](fuse_req_t request, fuse_ino_t, fuse_file_info* file) {
    handles_of(request).take(file->fh);
    reply(request, {});
  };
}

}  // namespace

const fuse_lowlevel_ops& operations() {
  static const fuse_lowlevel_ops all = [] {
    fuse_lowlevel_ops ops{};
    ops.init = [](void*, fuse_conn_info* connection) {
      // A node's pages never go stale, and the kernel is to clear set-user-ID bits itself.
      connection->want &= ~(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_HANDLE_KILLPRIV);
      connection->max_readahead = ReadAhead::kKernelWindow;
    };
    add_name_operations(ops);
    add_attribute_operations(ops);
    add_file_operations(ops);
    add_folder_operations(ops);
    return ops;
  }();
  return all;
}

}  // namespace fog::fuse
