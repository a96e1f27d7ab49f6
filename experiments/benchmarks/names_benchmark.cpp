// The two steps of experiments/benchmarks/names that need the client library.

#include <chrono>
#include <cstdint>
#include <functional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "fog/cli/command.hpp"
#include "fog/client/bucket.hpp"

namespace fog {
namespace {

constexpr const char* kBucket = "bench";
constexpr int kRounds = 40;

// All in one folder, and in no order.
std::string key_of(std::uint64_t number) {
  return fmt::format("folder/{:016x}.jpg", (number + 1) * 0x9e3779b97f4a7c15U);
}

Change new_file(std::uint64_t number) {
  return {.key = key_of(number),
          .attributes = {{"mode", "100644"}, {"mtime", fmt::format("1893456000.{:09}", number)}},
          .only_if = {.absent = true}};
}

Status write_files(Bucket& bucket, const std::vector<Change>& changes) {
  const auto fill = [&](ContentWriter& writer) { return writer.append(changes.front().key); };
  FOG_TRY(bucket.write(changes, fill, {.wait_for_disk = false}));
  return ok();
}

Status fill(const std::string& site, std::uint64_t keys) {
  FOG_ASSIGN(Client client, Client::connect(site));
  Bucket bucket(client, kBucket);
  for (std::uint64_t next = 0; next < keys;) {
    std::vector<Change> changes;
    while (next < keys && changes.size() < kMaxChanges) {
      changes.push_back(new_file(next++));
    }
    FOG_TRY(write_files(bucket, changes));
  }
  return client.sync();
}

struct Subject {
  Client client;
  std::uint64_t keys = 0;
};

// Prints the mean microseconds at each site. They take turns, so that noise falls on both alike.
Status compare(std::vector<Subject>& subjects, const char* name, int per_round,
               const std::function<Status(Bucket&, std::uint64_t keys)>& operation) {
  std::vector<Duration> took(subjects.size());
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t index = 0; index < subjects.size(); ++index) {
      Bucket bucket(subjects[index].client, kBucket);
      const auto start = std::chrono::steady_clock::now();
      for (int count = 0; count < per_round; ++count) {
        FOG_TRY(operation(bucket, subjects[index].keys));
      }
      took[index] += std::chrono::steady_clock::now() - start;
    }
  }
  fmt::print("{}", name);
  for (const Duration total : took) {
    fmt::print(" {:.1f}", 1000 * to_ms(total) / (kRounds * per_round));
  }
  fmt::print("\n");
  return ok();
}

Status measure(const std::vector<std::string>& sites, bool top_only) {
  std::vector<Subject> subjects;
  for (const std::string& site : sites) {
    FOG_ASSIGN(Client client, Client::connect(site));
    FOG_ASSIGN(const std::vector<BucketInfo> buckets, list_buckets(client));
    if (buckets.size() != 1 || buckets.front().keys == 0) {
      return bad_input("{} has not been filled", site);
    }
    subjects.push_back({std::move(client), buckets.front().keys});
  }
  if (top_only) {
    return compare(subjects, "top", 10, [](Bucket& bucket, std::uint64_t) -> Status {
      FOG_TRY(bucket.list({.delimiter = "/"}));
      return ok();
    });
  }
  std::mt19937_64 random(std::random_device{}());
  FOG_TRY(compare(subjects, "stat", 250, [&](Bucket& bucket, std::uint64_t keys) -> Status {
    FOG_TRY(bucket.stat_path(key_of(random() % keys)));
    return ok();
  }));
  FOG_TRY(compare(subjects, "list", 5, [&](Bucket& bucket, std::uint64_t) -> Status {
    FOG_TRY(bucket.list({.prefix = "folder/", .delimiter = "/", .start_after = key_of(random())}));
    return ok();
  }));
  return compare(subjects, "create", 100, [&](Bucket& bucket, std::uint64_t) {
    return write_files(bucket, {new_file(random())});
  });
}

}  // namespace
}  // namespace fog

int main(int argc, char** argv) {
  fog::Command program = fog::Command::program("names_benchmark", "Times a bucket's operations.");
  std::vector<std::string> sites;
  std::uint64_t keys = 0;
  program.option("--site", sites, "A site's directory; may be repeated").required();
  program.option("--fill", keys, "Make this many keys at the first site, and time nothing");
  bool top_only = false;
  program.flag("--top", top_only, "Time only a listing of the top folder");
  program.action(
      [&] { return keys > 0 ? fog::fill(sites.front(), keys) : fog::measure(sites, top_only); });
  return program.main(argc, argv);
}
