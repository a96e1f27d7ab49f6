#pragma once

#include <memory>

namespace rocksdb {
class FileSystem;
}

namespace fog {

/// RocksDB's usual file system, but for how it reads tables. A small read makes the kernel cache
/// the surrounding bytes too: that costs a disk little more, and a cold database needs many times
/// fewer reads to warm up. The file system also obeys `WithoutWaiting`.
std::shared_ptr<rocksdb::FileSystem> file_system_for_table_reads();

/// While an instance exists, its thread's reads of tables fail unless the kernel's cache has their
/// bytes. Such a read costs far less than handing it to another thread.
class WithoutWaiting {
 public:
  WithoutWaiting();
  WithoutWaiting(const WithoutWaiting&) = delete;
  WithoutWaiting& operator=(const WithoutWaiting&) = delete;
  ~WithoutWaiting();
};

}  // namespace fog
