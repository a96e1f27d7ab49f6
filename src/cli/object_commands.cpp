#include "fog/cli/object_commands.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <memory>
#include <optional>
#include <tuple>

#include "fog/base/bytes.hpp"
#include "fog/base/files.hpp"
#include "fog/base/name_text.hpp"
#include "fog/base/progress.hpp"
#include "fog/cli/bucket_calls.hpp"
#include "fog/cli/bucket_reports.hpp"
#include "fog/cli/key_path.hpp"

namespace fog {
namespace {

class ByteProgress {
 public:
  explicit ByteProgress(std::string label) : bar_(std::move(label)) {}

  void expect(std::uint64_t total) { total_ = static_cast<double>(total); }
  void advance(std::size_t count) {
    done_ += static_cast<double>(count);
    bar_.update(total_ > 0 ? done_ / total_ : -1, format_size(done_));
  }

 private:
  ProgressBar bar_;
  double total_ = 0;
  double done_ = 0;
};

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
    std::ignore = client.settle(object.cid);  // For a get by CID. One by key knows the holder.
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
  // The object is safe whatever becomes of this.
  if (const Result<bool> settled = client.settle(object.cid); !settled || !*settled) {
    fmt::print(stderr, "fog: stored; other sites will find it once this one can reach them\n");
  }
  fmt::print("{}", describe(object, format_for(arguments.json)));
  return ok();
}

struct GetArguments {
  std::string what;
  std::string output = "-";
  std::optional<std::string> version;
  std::uint64_t offset = 0;
  std::optional<std::uint64_t> length;
  bool trace = false;
  bool json = false;
};

Status download(Client& client, const Content& content, const GetArguments& arguments,
                const ContentSink& write, Trace& trace) {
  // A bar would be drawn across the content itself.
  const bool show_progress = arguments.output != "-" || ::isatty(STDOUT_FILENO) == 0;
  ByteProgress progress("get");
  const auto on_size = [&](std::uint64_t size) {
    progress.expect(
        std::min(size - std::min(size, arguments.offset), arguments.length.value_or(size)));
  };
  const auto on_piece = [&](std::string_view piece) {
    if (show_progress) {
      progress.advance(piece.size());
    }
    return write(piece);
  };
  return client.get(content.cid, on_piece,
                    {arguments.offset, arguments.length, on_size, &trace, content.holder});
}

Status get_object(Client& client, const Content& content, const GetArguments& arguments) {
  std::optional<ReplacementFile> file;
  if (arguments.output != "-") {
    Result<ReplacementFile> created = ReplacementFile::create(arguments.output);
    if (!created) {
      return Error(Code::bad_input, created.error().message());
    }
    file.emplace(*std::move(created));
  }
  const auto write = [&](std::string_view piece) {
    return file ? file->write(piece) : write_fully(STDOUT_FILENO, piece);
  };
  Trace trace;
  const Status read = download(client, content, arguments, write, trace);
  if ((arguments.trace || arguments.json) && (read || !trace.asked.empty())) {
    fmt::print(stderr, "{}", describe(trace, format_for(arguments.json)));
  }
  return read && file ? file->commit() : read;
}

Result<Content> content_of_version(Bucket& bucket, const std::string& key, const std::string& id) {
  FOG_ASSIGN(const std::vector<Version> kept, bucket.versions(key));
  const auto version = std::ranges::find(kept, id, &Version::id);
  if (version == kept.end()) {
    return not_found("{} keeps no version {}", printable(key), printable(id));
  }
  if (version->deleted) {
    return not_found("version {} is the deletion of {}", id, printable(key));
  }
  return version->content;
}

Status get_from_bucket(Client& client, const GetArguments& arguments) {
  FOG_ASSIGN(const KeyPath path, KeyPath::parse(arguments.what));
  Bucket bucket(client, path.bucket);
  if (arguments.version) {
    FOG_ASSIGN(const Content content, content_of_version(bucket, path.key, *arguments.version));
    return get_object(client, content, arguments);
  }
  FOG_ASSIGN(const PathStatus found, bucket.stat_path(path.key));
  if (found.file && (!path.is_folder() || arguments.output == "-")) {
    return get_object(client, found.file->content, arguments);
  }
  if (!path.is_folder() && !found.marker && !found.has_children) {
    return not_found("no key {} in the bucket {}", printable(path.key), path.bucket);
  }
  if (arguments.output == "-" || arguments.offset > 0 || arguments.length) {
    return bad_input("{} is a folder: get all of it, with -o DIR", printable(arguments.what));
  }
  FOG_ASSIGN(const FolderTotals totals,
             get_folder(client, bucket, path.folder(), arguments.output));
  fmt::print("{}", describe(totals, format_for(arguments.json)));
  return totals.verdict();
}

Status get(const SiteOption& site, const GetArguments& arguments) {
  if (arguments.what.find('/') != std::string::npos) {
    FOG_ASSIGN(Client client, site.connect());
    return get_from_bucket(client, arguments);
  }
  FOG_ASSIGN(const Cid object, Cid::parse(arguments.what));
  if (arguments.version) {
    return bad_input("--version needs a BUCKET/KEY");
  }
  FOG_ASSIGN(Client client, site.connect());
  return get_object(client, {.cid = object}, arguments);
}

struct LocateArguments {
  std::string cid;
  bool json = false;
};

Status locate(const SiteOption& site, const LocateArguments& arguments) {
  FOG_ASSIGN(const Cid object, Cid::parse(arguments.cid));
  FOG_ASSIGN(Client client, site.connect());
  Trace trace;
  const Result<std::vector<std::string>> holders = client.locate(object, &trace);
  if (!trace.asked.empty()) {
    fmt::print("{}", describe_location(holders ? *holders : std::vector<std::string>(), trace,
                                       format_for(arguments.json)));
  }
  FOG_TRY(holders);
  return ok();
}

void add_put(Command& program, const SiteOption& site) {
  const auto arguments = std::make_shared<PutArguments>();
  Command command = program.subcommand("put", "Store a file at the site, and print its CID");
  command.option("FILE", arguments->file, "A file, a folder, or - for standard input").required();
  command.option("BUCKET/KEY", arguments->target,
                 "Its name. After BUCKET or BUCKET/FOLDER/, a file keeps its own");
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
      "A condition holds at this site; in a strict bucket, which needs its arbiter, at all.\n"
      "Exit code 4: the arbiter does not answer; or with --sync, it is stored, but too few sites\n"
      "can take it. 5: the condition is not met.\n"
      "Example: fog -s cluster/site4 put cat.jpg photos/2030/cat.jpg");
  command.action([=] { return put(site, *arguments); });
}

void add_get(Command& program, const SiteOption& site) {
  const auto arguments = std::make_shared<GetArguments>();
  Command command =
      program.subcommand("get", "Read an object from the nearest copy, and keep one at the site");
  command.option("CID|BUCKET/KEY", arguments->what, "An object, a key, or a folder of keys")
      .required();
  command.option("--version", arguments->version, "One that 'fog versions' lists").value_name("V");
  command
      .option("-o,--output", arguments->output,
              "Write to this file, whole or not at all, or into this folder")
      .value_name("FILE");
  command.option("--offset", arguments->offset, "Start at this byte").value_name("N");
  command.option("--length", arguments->length, "Read at most this many bytes").value_name("N");
  command.flag("--trace", arguments->trace,
               "Show on standard error who was asked, who served, and how long each took");
  command.flag("--json", arguments->json, "Show that trace as JSON");
  command.footer(
      "Exit code 3: no site holds it. 4: a site that may hold it cannot be reached.\n"
      "Example: fog -s cluster/site2 get photos/2030/cat.jpg -o cat.jpg --trace");
  command.action([=] { return get(site, *arguments); });
}

void add_locate(Command& program, const SiteOption& site) {
  const auto arguments = std::make_shared<LocateArguments>();
  Command command =
      program.subcommand("locate", "Look up the nearest holders of an object, and fetch nothing");
  command.option("CID", arguments->cid, "The object").required();
  command.flag("--json", arguments->json, "Print JSON");
  command.footer("Example: fog -s cluster/site7 locate CID");
  command.action([=] { return locate(site, *arguments); });
}

}  // namespace

void add_object_commands(Command& program, const SiteOption& site) {
  add_put(program, site);
  add_get(program, site);
  add_locate(program, site);
}

}  // namespace fog
