#include "fog/cli/key_commands.hpp"

#include <memory>
#include <optional>
#include <utility>

#include "fog/base/name_text.hpp"
#include "fog/cli/bucket_calls.hpp"
#include "fog/cli/bucket_reports.hpp"
#include "fog/cli/key_path.hpp"

namespace fog {
namespace {

using Select = ListOptions::Select;

// This many of the longest keys fit in one request.
constexpr std::size_t kRemovalsAtOnce = 500;

struct KeyArguments {
  std::string path;
  bool json = false;
  bool recursive = false;
  bool versions = false;
  bool purge = false;
  std::optional<std::string> if_match;
  std::string request_id;
  std::string target;
};

// A path that stands for a folder alone gets its slash.
Result<std::string> resolve(Bucket& bucket, const KeyPath& path) {
  if (path.is_folder()) {
    return path.key;
  }
  FOG_ASSIGN(const PathStatus status, bucket.stat_path(path.key));
  return !status.file && (status.marker || status.has_children) ? path.folder() : path.key;
}

Error no_match(const KeyPath& path) {
  return not_found("no key in the bucket {} starts with {}", path.bucket, printable(path.key));
}

Result<std::size_t> print_listing(Bucket& bucket, const ListOptions& options, bool json) {
  ListingPrinter printer(options.select, format_for(json));
  FOG_TRY(for_each_page(bucket, options, [&](const Listing& page) {
    printer.print(page);
    return ok();
  }));
  printer.finish();
  return printer.count();
}

Status list(Client& client, const KeyArguments& arguments) {
  if (arguments.path.empty()) {
    FOG_ASSIGN(const std::vector<BucketInfo> all, list_buckets(client));
    fmt::print("{}", describe(all, format_for(arguments.json)));
    return ok();
  }
  FOG_ASSIGN(const KeyPath path, KeyPath::parse(arguments.path));
  Bucket bucket(client, path.bucket);
  ListOptions options{.delimiter = arguments.recursive ? "" : "/",
                      .select = arguments.versions ? Select::versions : Select::current};
  FOG_ASSIGN(options.prefix, resolve(bucket, path));
  FOG_ASSIGN(const std::size_t count, print_listing(bucket, options, arguments.json));
  return count > 0 || path.key.empty() ? ok() : no_match(path);
}

Status conflicts(Client& client, const KeyArguments& arguments) {
  FOG_ASSIGN(const KeyPath path, KeyPath::parse(arguments.path));
  Bucket bucket(client, path.bucket);
  FOG_TRY(print_listing(bucket, {.prefix = path.key, .select = Select::conflicts}, arguments.json));
  return ok();
}

Status stat(Client& client, const KeyArguments& arguments) {
  FOG_ASSIGN(const KeyPath path, KeyPath::parse_with_key(arguments.path));
  FOG_ASSIGN(const Version version, Bucket(client, path.bucket).stat(path.key));
  FOG_ASSIGN(const Whereabouts whereabouts,
             whereabouts_of(client, path.bucket, version.content.cid));
  fmt::print("{}", describe_stat(path.key, version, whereabouts, format_for(arguments.json)));
  return ok();
}

Status versions(Client& client, const KeyArguments& arguments) {
  FOG_ASSIGN(const KeyPath path, KeyPath::parse_with_key(arguments.path));
  FOG_ASSIGN(const std::vector<Version> all, Bucket(client, path.bucket).versions(path.key));
  fmt::print("{}", describe_versions(path.key, all, format_for(arguments.json)));
  return ok();
}

Status remove_folder(Bucket& bucket, const KeyPath& path, Change::Action action) {
  const ListOptions options{
      .prefix = path.folder(),
      .limit = kRemovalsAtOnce,
      .select = action == Change::Action::purge ? Select::versions : Select::current};
  bool any = false;
  FOG_TRY(for_each_page(bucket, options, [&](const Listing& page) -> Status {
    std::vector<Change> changes;
    changes.reserve(page.entries.size());
    for (const Listing::Entry& entry : page.entries) {
      changes.push_back({.key = entry.key, .action = action});
      any = true;
    }
    FOG_TRY(bucket.commit(changes));
    return ok();
  }));
  return any || path.key.empty() ? ok() : no_match({path.bucket, path.folder()});
}

Status remove_key(Bucket& bucket, const KeyPath& path, Change change, const WriteOptions& options) {
  const bool purges = change.action == Change::Action::purge;
  // A repeat must get the first result, whatever has become of the key.
  if (!change.only_if.content && options.request_id.empty()) {
    const auto kept = bucket.versions(path.key);
    if (!kept && kept.error().code() != Code::not_found) {
      return kept.error();
    }
    if (!kept || (!purges && kept->front().deleted)) {
      FOG_ASSIGN(const std::string resolved, resolve(bucket, path));
      if (resolved != path.key || path.is_folder()) {
        return bad_input("{}/{} is a folder: add -r to remove all that is in it", path.bucket,
                         printable(resolved));
      }
      FOG_TRY(bucket.stat(path.key));
    }
  }
  // If two commands delete a key at once, one of them must report that it is not there.
  change.only_if.present = !purges;
  Status removed = status_of(bucket.commit({change}, options));
  if (!removed && removed.error().code() == Code::condition_not_met && !change.only_if.content) {
    return not_found("no key {} in the bucket {}", printable(path.key), path.bucket);
  }
  return removed;
}

Status remove(Client& client, const KeyArguments& arguments) {
  FOG_ASSIGN(const KeyPath path, KeyPath::parse(arguments.path));
  Bucket bucket(client, path.bucket);
  Change change{.key = path.key,
                .action = arguments.purge ? Change::Action::purge : Change::Action::remove};
  if (arguments.if_match) {
    FOG_ASSIGN(change.only_if.content, Cid::parse(*arguments.if_match));
  }
  bool as_folder = arguments.recursive;
  if (as_folder && !path.is_folder()) {
    FOG_ASSIGN(const PathStatus status, bucket.stat_path(path.key));
    as_folder = !status.file || status.marker || status.has_children;
  }
  FOG_TRY(as_folder ? remove_folder(bucket, path, change.action)
                    : remove_key(bucket, path, change, {.request_id = arguments.request_id}));
  spread(bucket);
  return ok();
}

// A folder's name keeps its trailing slash.
std::string last_name(const std::string& key) {
  return key.substr(std::string_view(key).substr(0, key.size() - 1).rfind('/') + 1);
}

Status move(Client& client, const KeyArguments& arguments) {
  FOG_ASSIGN(KeyPath from, KeyPath::parse_with_key(arguments.path));
  FOG_ASSIGN(const KeyPath to, KeyPath::parse(arguments.target));
  if (from.bucket != to.bucket) {
    return bad_input("mv works within one bucket, and these are {} and {}", from.bucket, to.bucket);
  }
  Bucket bucket(client, from.bucket);
  FOG_ASSIGN(from.key, resolve(bucket, from));
  Rename rename{.from = from.key, .to = to.key, .prefix = from.is_folder()};
  if (rename.prefix) {
    rename.to = to.key.empty() ? last_name(from.key) : to.folder();
    rename.overwrite = Rename::Overwrite::empty_folder;
  } else {
    // A key with a folder's name would be hidden by that folder in a mount.
    FOG_ASSIGN(rename.to, resolve(bucket, to));
    if (rename.to.empty() || rename.to.ends_with('/')) {
      rename.to += last_name(from.key);
    }
  }
  FOG_TRY(bucket.rename(rename));
  spread(bucket);
  return ok();
}

// A subcommand whose action has a connection and the arguments.
struct KeyCommand {
  KeyCommand(Command& program, const SiteOption& site, const std::string& name,
             const std::string& description, Status (*run)(Client&, const KeyArguments&))
      : command(program.subcommand(name, description)) {
    command.action([site, run, given = arguments]() -> Status {
      FOG_ASSIGN(Client client, site.connect());
      return run(client, *given);
    });
  }

  std::shared_ptr<KeyArguments> arguments = std::make_shared<KeyArguments>();
  Command command;
};

void add_reports(Command& program, const SiteOption& site) {
  auto [arguments, ls] = KeyCommand(program, site, "ls", "List keys, or the buckets", list);
  ls.option("BUCKET/PREFIX", arguments->path, "A bucket, a folder in it, or a prefix of keys");
  ls.flag("-r,--recursive", arguments->recursive, "List what is inside folders too");
  ls.flag("--versions", arguments->versions, "List all kept versions, of deleted keys too");
  ls.flag("--json", arguments->json, "Print JSON");
  ls.footer("Example: fog -s cluster/site2 ls photos/2030/");

  const auto add = [&](KeyCommand report, const std::string& what, const std::string& help) {
    report.command.option(what, report.arguments->path, help).required();
    report.command.flag("--json", report.arguments->json, "Print JSON");
    return report.command;
  };
  add({program, site, "stat", "Show a key's current version, and where its copies and shards are",
       stat},
      "BUCKET/KEY", "The key");
  add({program, site, "versions", "List a key's kept versions", versions}, "BUCKET/KEY", "The key")
      .footer("'fog get BUCKET/KEY --version V' reads one.");
  add({program, site, "conflicts", "List the keys that were written concurrently", conflicts},
      "BUCKET", "The bucket, or BUCKET/PREFIX")
      .footer("A put or an rm of the key resolves its conflict.");
}

void add_remove(Command& program, const SiteOption& site) {
  auto [arguments, rm] = KeyCommand(program, site, "rm", "Delete a key or a folder", remove);
  rm.option("BUCKET/KEY", arguments->path, "The key").required();
  const Command::Argument recursive =
      rm.flag("-r,--recursive", arguments->recursive, "Delete all keys in this folder or bucket");
  rm.flag("--purge", arguments->purge, "Drop the kept versions too: this cannot be undone");
  rm.option("--if-match", arguments->if_match, "Only if the key has this content")
      .value_name("CID")
      .excludes(recursive);
  rm.option("--request-id", arguments->request_id, kRequestIdHelp)
      .value_name("ID")
      .excludes(recursive);
  rm.footer("Example: fog -s cluster/site2 rm photos/cat.jpg");
}

void add_move(Command& program, const SiteOption& site) {
  auto [arguments, mv] = KeyCommand(program, site, "mv",
                                    "Rename a key or a folder atomically, moving no content", move);
  mv.option("FROM", arguments->path, "BUCKET/KEY or BUCKET/FOLDER").required();
  mv.option("TO", arguments->target,
            "The new name, or a folder to move a key into, in the same bucket")
      .required();
  mv.footer(
      "A key replaces the one at TO. Exit code 5: a folder would replace one that is not empty.\n"
      "Example: fog -s cluster/site2 mv photos/new photos/2030");
}

}  // namespace

void add_key_commands(Command& program, const SiteOption& site) {
  add_reports(program, site);
  add_remove(program, site);
  add_move(program, site);
}

}  // namespace fog
