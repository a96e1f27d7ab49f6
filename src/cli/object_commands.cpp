#include "fog/cli/object_commands.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <memory>
#include <optional>

#include "fog/base/bytes.hpp"
#include "fog/base/files.hpp"
#include "fog/base/progress.hpp"
#include "fog/cli/reports.hpp"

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
  bool json = false;
};

Result<StoredObject> upload(Client& client, int input, const std::string& name) {
  ByteProgress progress("put");
  if (struct stat status{}; ::fstat(input, &status) == 0 && S_ISREG(status.st_mode)) {
    progress.expect(status.st_size);
  }
  return client.put([&](std::span<char> buffer) -> Result<std::size_t> {
    const Result<std::size_t> count = read_fully(input, buffer);
    if (!count) {
      return bad_input("{}: {}", name, count.error().message());
    }
    progress.advance(*count);
    return count;
  });
}

Status put(const SiteOption& site, const PutArguments& arguments) {
  const Result<Fd> input =
      arguments.file == "-" ? Fd(::dup(STDIN_FILENO)) : open_file(arguments.file, O_RDONLY);
  if (!input) {
    return Error(Code::bad_input, input.error().message());
  }
  FOG_ASSIGN(Client client, site.connect());
  FOG_ASSIGN(const StoredObject object, upload(client, input->get(), arguments.file));
  // The object is safe whatever becomes of this.
  if (const Result<bool> settled = client.settle(object.cid); !settled || !*settled) {
    fmt::print(stderr, "fog: stored; other sites will find it once this one can reach them\n");
  }
  fmt::print("{}", describe(object, format_for(arguments.json)));
  return ok();
}

struct GetArguments {
  std::string cid;
  std::string output = "-";
  std::uint64_t offset = 0;
  std::optional<std::uint64_t> length;
  bool trace = false;
  bool json = false;
};

Status download(Client& client, const Cid& object, const GetArguments& arguments,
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
  return client.get(object, on_piece, {arguments.offset, arguments.length, on_size, &trace});
}

Status get(const SiteOption& site, const GetArguments& arguments) {
  FOG_ASSIGN(const Cid object, Cid::parse(arguments.cid));
  FOG_ASSIGN(Client client, site.connect());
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
  const Status read = download(client, object, arguments, write, trace);
  if ((arguments.trace || arguments.json) && (read || !trace.asked.empty())) {
    fmt::print(stderr, "{}", describe(trace, format_for(arguments.json)));
  }
  return read && file ? file->commit() : read;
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
    std::fflush(stdout);
  }
  FOG_TRY(holders);
  return ok();
}

void add_put(Command& program, const SiteOption& site) {
  const auto arguments = std::make_shared<PutArguments>();
  Command command = program.subcommand("put", "Store a file at the site, and print its CID");
  command.option("FILE", arguments->file, "The file, or - for standard input").required();
  command.flag("--json", arguments->json, "Print the CID and the size as JSON");
  command.footer(
      "It returns once the object is on the site's disk, and works while the site is cut off.\n"
      "Example: fog -s cluster/site4 put photo.jpg");
  command.action([=] { return put(site, *arguments); });
}

void add_get(Command& program, const SiteOption& site) {
  const auto arguments = std::make_shared<GetArguments>();
  Command command =
      program.subcommand("get", "Read an object from the nearest copy, and keep one at the site");
  command.option("CID", arguments->cid, "The object").required();
  command
      .option("-o,--output", arguments->output,
              "Write to this file, whole or not at all, instead of standard output")
      .value_name("FILE");
  command.option("--offset", arguments->offset, "Start at this byte").value_name("N");
  command.option("--length", arguments->length, "Read at most this many bytes").value_name("N");
  command.flag("--trace", arguments->trace,
               "Show on standard error who was asked, who served, and how long each took");
  command.flag("--json", arguments->json, "Show that trace as JSON");
  command.footer(
      "Exit code 3: no site holds it. 4: a site that may hold it cannot be reached.\n"
      "Example: fog -s cluster/site2 get CID -o photo.jpg --trace");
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
