// The parts of the store's benchmarks that a shell cannot do.

#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <cstring>
#include <filesystem>
#include <functional>
#include <memory>
#include <random>

#include <rocksdb/db.h>

#include "fog/base/files.hpp"
#include "fog/cli/command.hpp"
#include "fog/disk/local_disk.hpp"
#include "fog/net/local/site_directory.hpp"
#include "fog/proto/location.pb.h"
#include "fog/storage/dag.hpp"
#include "fog/storage/packed_block_store.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

// Gives a stopped site `count` records through its child `via`, and prints their objects.
Status fill_records(const std::string& site, const std::string& via, std::uint64_t count) {
  FOG_ASSIGN(const SiteDirectory directory, SiteDirectory::open(site));
  FOG_ASSIGN(const Fd lock, directory.lock());
  FOG_ASSIGN(const std::unique_ptr<Disk> disk, open_local_disk(directory.data()));
  pb::StoredRecords row;
  row.add_records()->set_holder(via);
  row.mutable_records(0)->set_via(via);
  WriteBatch batch;
  for (std::uint64_t number = 1; number <= count; ++number) {
    const Cid object = Cid::of(Cid::Codec::raw, std::to_string(number));
    fmt::print("{}\n", object.text());
    batch[row_key(Table::records, object.binary())] = row.SerializeAsString();
    if (batch.size() == 10'000 || number == count) {
      FOG_TRY(disk->database().write(std::exchange(batch, {})));
    }
  }
  return disk->database().sync();
}

using Put = std::function<Status(const Cid&, std::string_view)>;

// Hashing is left out: each block differs from the last in its first bytes, and is named by those.
Status time_writes(std::string_view home, std::uint64_t blocks, const Put& put,
                   const std::function<Status()>& sync) {
  std::string block(kLeafSize, '\0');
  for (std::mt19937 random(1); char& byte : block) {
    byte = static_cast<char>(random());
  }
  ::sync();
  const auto start = std::chrono::steady_clock::now();
  for (std::uint64_t number = 0; number < blocks; ++number) {
    std::memcpy(block.data(), &number, sizeof number);
    FOG_TRY(put(Cid::of(Cid::Codec::raw, std::to_string(number)), block));
  }
  FOG_TRY(sync());
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  fmt::print("{:<22}{:6.0f} MiB/s\n", home, static_cast<double>(blocks) / took.count());
  return ok();
}

Status in_packs(const fs::path& directory, std::uint64_t blocks) {
  FOG_ASSIGN(const std::unique_ptr<Disk> disk, open_local_disk(directory));
  FOG_ASSIGN(const std::unique_ptr<BlockStore> store, open_packed_block_store(*disk));
  const auto put = [&](const Cid& cid, std::string_view block) {
    return store->put(cid, block, 1);
  };
  return time_writes("pack files", blocks, put, [&]() -> Status {
    FOG_TRY(store->sync());
    return disk->database().sync();
  });
}

Status in_files(const fs::path& directory, std::uint64_t blocks) {
  const auto put = [&](const Cid& cid, std::string_view block) {
    return write_file(directory / cid.text(), block);
  };
  return time_writes("a file for each", blocks, put, [&] { return sync_directory(directory); });
}

Status in_rocksdb(const fs::path& directory, std::uint64_t blocks, bool blob_files) {
  const auto checked = [](const rocksdb::Status& status) {
    return status.ok() ? ok() : failed("{}", status.ToString());
  };
  rocksdb::Options options;
  options.create_if_missing = true;
  options.compression = rocksdb::kNoCompression;
  options.enable_blob_files = blob_files;
  rocksdb::DB* opened = nullptr;
  FOG_TRY(checked(rocksdb::DB::Open(options, directory, &opened)));
  const std::unique_ptr<rocksdb::DB> db(opened);
  const auto put = [&](const Cid& cid, std::string_view block) {
    return checked(db->Put({}, cid.binary(), block));
  };
  return time_writes(blob_files ? "RocksDB blob files" : "RocksDB values", blocks, put,
                     [&] { return checked(db->SyncWAL()); });
}

Status compare_homes(const fs::path& scratch, std::uint64_t blocks) {
  const std::vector<std::function<Status(const fs::path&)>> homes{
      [=](const fs::path& at) { return in_packs(at, blocks); },
      [=](const fs::path& at) { return in_files(at, blocks); },
      [=](const fs::path& at) { return in_rocksdb(at, blocks, true); },
      [=](const fs::path& at) { return in_rocksdb(at, blocks, false); }};
  // In turns, since whichever comes first finds the machine cold.
  for (std::size_t turn = 0; turn < 3 * homes.size(); ++turn) {
    if (!fs::create_directory(scratch)) {
      return bad_input("{} exists already", scratch.native());
    }
    const Status measured = homes[turn % homes.size()](scratch);
    fs::remove_all(scratch);
    FOG_TRY(measured);
  }
  return ok();
}

}  // namespace
}  // namespace fog

int main(int argc, char** argv) {
  fog::Command program = fog::Command::program("store_benchmark", "Helps the store's benchmarks.");
  std::string directory;
  std::string via;
  std::uint64_t count = 0;

  fog::Command records = program.subcommand("records", "Give a stopped site location records");
  records.option("SITE_DIR", directory, "The site").required();
  records.option("CHILD", via, "The child that holds the objects").required();
  records.option("COUNT", count, "How many").required();
  records.action([&] { return fog::fill_records(directory, via, count); });

  fog::Command homes = program.subcommand("homes", "Time the possible homes of large blocks");
  homes.option("SCRATCH", directory, "A directory to create and remove").required();
  homes.option("COUNT", count, "How many blocks of 1 MiB").required();
  homes.action([&] { return fog::compare_homes(directory, count); });
  return program.main(argc, argv);
}
