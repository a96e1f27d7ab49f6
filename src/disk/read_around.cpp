#include "fog/disk/read_around.hpp"

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

namespace fog {
namespace {

constexpr std::uint64_t kNeighbourhood = 64 << 10;

class FileReadAround final : public rocksdb::FSRandomAccessFileOwnerWrapper {
 public:
  using FSRandomAccessFileOwnerWrapper::FSRandomAccessFileOwnerWrapper;

  rocksdb::IOStatus Read(std::uint64_t offset, std::size_t size, const rocksdb::IOOptions& options,
                         rocksdb::Slice* result, char* scratch,
                         rocksdb::IODebugContext* debug) const override {
    if (size < kNeighbourhood) {
      const std::uint64_t first = offset / kNeighbourhood * kNeighbourhood;
      const std::uint64_t parts = (offset + size - first + kNeighbourhood - 1) / kNeighbourhood;
      target()->Prefetch(first, parts * kNeighbourhood, options, debug).PermitUncheckedError();
    }
    return target()->Read(offset, size, options, result, scratch, debug);
  }
};

class FileSystemReadAround final : public rocksdb::FileSystemWrapper {
 public:
  FileSystemReadAround() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  const char* Name() const override { return "ReadAround"; }

  rocksdb::IOStatus NewRandomAccessFile(const std::string& name,
                                        const rocksdb::FileOptions& options,
                                        std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                        rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus opened = target()->NewRandomAccessFile(name, options, file, debug);
    if (opened.ok()) {
      *file = std::make_unique<FileReadAround>(std::move(*file));
    }
    return opened;
  }
};

}  // namespace

rocksdb::Env* env_that_reads_around() {
  // Never destroyed: RocksDB's threads may outlast the statics.
  static rocksdb::Env* const env =
      rocksdb::NewCompositeEnv(std::make_shared<FileSystemReadAround>()).release();
  return env;
}

}  // namespace fog
