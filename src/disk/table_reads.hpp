#pragma once

namespace rocksdb {
class Env;
}

namespace fog {

/// RocksDB's usual Env, but for how it reads tables. A small read has the kernel cache its
/// neighbourhood too: that costs a disk little more, and a cold database needs many times fewer
/// reads to warm up. And it heeds `WithoutWaiting`. It lasts as long as the process.
rocksdb::Env* env_for_table_reads();

/// While one lives, its thread's reads of tables fail unless the kernel's cache has their bytes.
/// Such a read costs far less than handing it to another thread.
class WithoutWaiting {
 public:
  WithoutWaiting();
  WithoutWaiting(const WithoutWaiting&) = delete;
  WithoutWaiting& operator=(const WithoutWaiting&) = delete;
  ~WithoutWaiting();
};

}  // namespace fog
