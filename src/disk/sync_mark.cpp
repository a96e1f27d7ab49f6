#include "fog/disk/sync_mark.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <string>
#include <tuple>

#include "fog/base/cid.hpp"
#include "fog/disk/row_range.hpp"

namespace fog {
namespace {

constexpr std::size_t kMarkFieldBytes = 9;
constexpr std::size_t kMarkChecksumBytes = 8;

std::string encode_mark(const SyncMark::State& state) {
  std::string bytes = ordered(state.batches) + (state.met_damage ? '\1' : '\0');
  const Digest checksum = sha256(bytes);
  return bytes.append(checksum.begin(), checksum.begin() + kMarkChecksumBytes);
}

}  // namespace

std::filesystem::path SyncMark::path_for(const std::filesystem::path& database) {
  return database.native() + ".synced";
}

std::optional<SyncMark::State> SyncMark::read(const std::filesystem::path& database) {
  const Result<std::string> bytes =
      read_file(path_for(database), kMarkFieldBytes + kMarkChecksumBytes);
  if (!bytes || bytes->size() < kMarkFieldBytes) {
    return std::nullopt;
  }
  const State state{from_ordered(*bytes), (*bytes)[kMarkFieldBytes - 1] != '\0'};
  return encode_mark(state) == *bytes ? std::optional(state) : std::nullopt;
}

Status SyncMark::reset(const std::filesystem::path& database, std::uint64_t batches) {
  const std::lock_guard lock(mutex_);
  FOG_TRY(write_file(path_for(database), encode_mark({batches}), 0600));
  FOG_TRY(sync_directory(database / ".."));
  FOG_ASSIGN(file_, open_file(path_for(database), O_WRONLY));
  state_ = {batches};
  return ok();
}

void SyncMark::raise(std::uint64_t batches) {
  const std::lock_guard lock(mutex_);
  if (file_ && batches > state_.batches) {
    state_.batches = batches;
    store();
  }
}

void SyncMark::note_damage() {
  const std::lock_guard lock(mutex_);
  if (file_) {
    state_.met_damage = true;
    store();
    ::fdatasync(file_.get());
  }
}

void SyncMark::store() const {
  const std::string bytes = encode_mark(state_);
  std::ignore = ::pwrite(file_.get(), bytes.data(), bytes.size(), 0);
}

}  // namespace fog
