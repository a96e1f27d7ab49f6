#include "fog/cli/put_command.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <tuple>

#include "fog/base/files.hpp"
#include "fog/cli/bucket_calls.hpp"
#include "fog/cli/bucket_reports.hpp"
#include "fog/cli/byte_progress.hpp"
#include "fog/cli/key_path.hpp"

namespace fog {
namespace {

struct PutArguments {
  std::string file;
  std::optional<std::string> target;
  std::optional<std::string> if_match;
  bool if_absent = false;
  std::string request_id;
  bool sync = false;
  bool json = false;
};

Result<StoredObject> put_named(Bucket& bucket, const Change& change, const WriteOptions& options,
                               int file, const OnSent& on_sent) {
  const auto fill = [&](ContentWriter& writer) { return writer.append_file(file, on_sent); };
  FOG_ASSIGN(const std::vector<Version> made, bucket.write({change}, fill, options));
  return StoredObject{made.front().content.cid, made.front().content.size};
}

// Hands the file to `store`, with a progress bar.
Result<StoredObject> upload(
    const std::string& name,
    const std::function<Result<StoredObject>(int file, const OnSent&)>& store) {
  const Result<Fd> input = name == "-" ? Fd(::dup(STDIN_FILENO)) : open_file(name, O_RDONLY);
  if (!input) {
    return Error(Code::bad_input, input.error().message());
  }
  struct stat status{};
  if (::fstat(input->get(), &status) == 0 && S_ISDIR(status.st_mode)) {
    return bad_input("{}: Is a directory", name);
  }
  ByteProgress progress("put");
  progress.expect(S_ISREG(status.st_mode) ? status.st_size : 0);
  return store(input->get(), std::bind_front(&ByteProgress::advance, &progress));
}

Status put_in_bucket(Client& client, const PutArguments& arguments) {
  FOG_ASSIGN(const KeyPath path, KeyPath::parse(*arguments.target));
  Bucket bucket(client, path.bucket);
  Change change{.key = path.key, .only_if = {.absent = arguments.if_absent}};
  if (arguments.if_match) {
    FOG_ASSIGN(change.only_if.content, Cid::parse(*arguments.if_match));
  }
  const bool from_input = arguments.file == "-";
  if (std::error_code ignored;
      !from_input && std::filesystem::is_directory(arguments.file, ignored)) {
    if (arguments.if_match || !arguments.request_id.empty()) {
      return bad_input("{} is for one file, and {} is a folder",
                       arguments.if_match ? "--if-match" : "--request-id", arguments.file);
    }
    FOG_ASSIGN(const FolderTotals totals, put_folder(client, bucket, arguments.file, path.folder(),
                                                     change.only_if, arguments.sync));
    spread(bucket);
    fmt::print("{}", describe(totals, format_for(arguments.json)));
    return totals.verdict();
  }

  if (path.is_folder() && from_input) {
    return bad_input("standard input has no name: give BUCKET/KEY in full");
  }
  if (path.is_folder()) {
    change.key += std::filesystem::path(arguments.file).filename();
  }
  FOG_ASSIGN(
      const StoredObject object,
      upload(arguments.file, std::bind_front(put_named, std::ref(bucket), change,
                                             WriteOptions{.request_id = arguments.request_id})));
  if (arguments.sync) {
    FOG_TRY(secure_stored(client, bucket, {object.cid}));
  }
  if (spread(bucket)) {
    std::ignore = client.settle(object.cid);  // Only a get by CID needs the record.
  }
  fmt::print("{}", describe(object, format_for(arguments.json)));
  return ok();
}

Status put(const SiteOption& site, const PutArguments& arguments) {
  FOG_ASSIGN(Client client, site.connect());
  if (arguments.target) {
    return put_in_bucket(client, arguments);
  }
  if (arguments.if_match || arguments.if_absent) {
    return bad_input("a condition needs a BUCKET/KEY");
  }
  if (!arguments.request_id.empty()) {
    return bad_input("a request id needs a BUCKET/KEY");
  }
  FOG_ASSIGN(const StoredObject object,
             upload(arguments.file, std::bind_front(&Client::put_file, &client)));
  // The object is durable even if its record does not spread in time.
  if (const Result<bool> settled = client.settle(object.cid); !settled || !*settled) {
    fmt::print(stderr, "fog: stored; other sites will find it once this one can reach them\n");
  }
  fmt::print("{}", describe(object, format_for(arguments.json)));
  return ok();
}

}  // namespace

void add_put_command(Command& program, const SiteOption& site) {
  const auto arguments = std::make_shared<PutArguments>();
  Command command = program.subcommand("put", "Store a file at the site, and print its CID");
  command.option("FILE", arguments->file, "A file, a folder, or - for standard input").required();
  command.option("BUCKET/KEY", arguments->target,
                 "The key. With only BUCKET or BUCKET/FOLDER/, the file's name is appended");
  const Command::Argument if_absent =
      command.flag("--if-absent", arguments->if_absent, "Only if there is no such key");
  command.option("--if-match", arguments->if_match, "Only if the key has this content")
      .value_name("CID")
      .excludes(if_absent);
  command.option("--request-id", arguments->request_id, kRequestIdHelp).value_name("ID");
  command.flag("--sync", arguments->sync, "Return only once the bucket's policy is met");
  command.flag("--json", arguments->json, "Print the CID and the size as JSON");
  command.footer(
      "It returns once the object is on the site's disk, and works while the site is cut off.\n"
      "A condition is checked only at this site. In a strict bucket it holds at all sites, and\n"
      "the write needs the bucket's arbiter.\n"
      "Exit code 4: the arbiter does not answer; or with --sync, it is stored, but too few sites\n"
      "can take it. 5: the condition is not met.\n"
      "Example: fog -s cluster/site4 put cat.jpg photos/2030/cat.jpg");
  command.action([=] { return put(site, *arguments); });
}

}  // namespace fog
