#pragma once

namespace rocksdb {
class Env;
}

namespace fog {

/// RocksDB's usual Env, but a small read of a table has the kernel cache its neighbourhood too.
/// That costs a disk little more, and a cold database needs many times fewer reads to warm up.
/// It lasts as long as the process.
rocksdb::Env* env_that_reads_around();

}  // namespace fog
