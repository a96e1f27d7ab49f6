#include "fog/disk/table_reads.hpp"

#include <fcntl.h>
#include <sys/uio.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include <rocksdb/file_system.h>

#include "fog/base/files.hpp"

namespace fog {
namespace {

constexpr std::uint64_t kNeighbourhood = 256 << 10;

thread_local bool may_wait = true;

rocksdb::IOStatus would_wait() {
  return rocksdb::IOStatus::Busy("not in the kernel's cache");
}

class TableFile final : public rocksdb::FSRandomAccessFileOwnerWrapper {
 public:
  // RocksDB does not expose its file descriptor.
  TableFile(std::unique_ptr<rocksdb::FSRandomAccessFile> file, const std::string& name)
      : FSRandomAccessFileOwnerWrapper(std::move(file)),
        own_(::open(name.c_str(), O_RDONLY | O_CLOEXEC)) {
    ::posix_fadvise(own_.get(), 0, 0, POSIX_FADV_RANDOM);
  }

  rocksdb::IOStatus Read(std::uint64_t offset, std::size_t size, const rocksdb::IOOptions& options,
                         rocksdb::Slice* result, char* scratch,
                         rocksdb::IODebugContext* debug) const override {
    if (!may_wait) {
      const iovec room{scratch, size};
      const ssize_t got = ::preadv2(own_.get(), &room, 1, static_cast<off_t>(offset), RWF_NOWAIT);
      const bool is_whole = std::cmp_equal(got, size);
      *result = {scratch, is_whole ? size : 0};
      return is_whole ? rocksdb::IOStatus::OK() : would_wait();
    }
    if (size < kNeighbourhood) {
      const std::uint64_t first = offset / kNeighbourhood * kNeighbourhood;
      const std::uint64_t parts = (offset + size - first + kNeighbourhood - 1) / kNeighbourhood;
      target()->Prefetch(first, parts * kNeighbourhood, options, debug).PermitUncheckedError();
    }
    return target()->Read(offset, size, options, result, scratch, debug);
  }

  rocksdb::IOStatus Prefetch(std::uint64_t offset, std::size_t size,
                             const rocksdb::IOOptions& options,
                             rocksdb::IODebugContext* debug) override {
    return may_wait ? target()->Prefetch(offset, size, options, debug) : rocksdb::IOStatus::OK();
  }

 private:
  Fd own_;
};

class TableFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  TableFileSystem() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  const char* Name() const override { return "TableReads"; }

  rocksdb::IOStatus NewRandomAccessFile(const std::string& name,
                                        const rocksdb::FileOptions& options,
                                        std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                        rocksdb::IODebugContext* debug) override {
    if (!may_wait) {
      return would_wait();
    }
    rocksdb::IOStatus opened = target()->NewRandomAccessFile(name, options, file, debug);
    if (opened.ok()) {
      *file = std::make_unique<TableFile>(std::move(*file), name);
    }
    return opened;
  }
};

}  // namespace

WithoutWaiting::WithoutWaiting() {
  may_wait = false;
}

WithoutWaiting::~WithoutWaiting() {
  may_wait = true;
}

std::shared_ptr<rocksdb::FileSystem> file_system_for_table_reads() {
  return std::make_shared<TableFileSystem>();
}

}  // namespace fog
