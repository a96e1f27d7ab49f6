#include "fog/cli/get_commands.hpp"

#include <unistd.h>

#include <algorithm>
#include <memory>
#include <optional>

#include "fog/base/files.hpp"
#include "fog/base/name_text.hpp"
#include "fog/cli/bucket_reports.hpp"
#include "fog/cli/byte_progress.hpp"
#include "fog/cli/key_path.hpp"

namespace fog {
namespace {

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
  return status_of(holders);
}

void add_get(Command& program, const SiteOption& site) {
  const auto arguments = std::make_shared<GetArguments>();
  Command command =
      program.subcommand("get", "Read an object from the nearest copy, and keep one at the site");
  command.option("CID|BUCKET/KEY", arguments->what, "An object, a key, or a folder of keys")
      .required();
  command.option("--version", arguments->version, "A version id, as 'fog versions' lists them")
      .value_name("V");
  command
      .option("-o,--output", arguments->output,
              "Write to this file, atomically, or into this directory")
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

void add_get_commands(Command& program, const SiteOption& site) {
  add_get(program, site);
  add_locate(program, site);
}

}  // namespace fog
