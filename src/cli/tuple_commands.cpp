#include "fog/cli/tuple_commands.hpp"

#include <unistd.h>

#include <csignal>
#include <memory>

#include <fmt/format.h>

#include "fog/base/files.hpp"
#include "fog/coordination/tuple_space.hpp"

namespace fog {
namespace {

constexpr double kMostSeconds = 365 * 86'400;

struct TupleArguments {
  std::string space;
  std::string text;  // JSON, or a lease.
  std::optional<double> timeout;
  std::optional<double> lease;
  bool sync = false;
  bool json = false;
};

std::optional<Duration> from_seconds(std::optional<double> seconds) {
  return seconds ? std::optional(from_ms(*seconds * 1000)) : std::nullopt;
}

// One byte more than a tuple may have shows that it is too large.
Result<std::string> json_argument(const std::string& argument) {
  if (argument != "-") {
    return argument;
  }
  std::string text(kMaxTupleBytes + 1, '\0');
  FOG_ASSIGN(const std::size_t count, read_fully(STDIN_FILENO, text));
  text.resize(count);
  return text;
}

Result<Pattern> pattern_argument(const TupleArguments& arguments) {
  FOG_ASSIGN(const std::string text, json_argument(arguments.text));
  return Pattern::parse(text);
}

Status print_match(const TupleArguments& arguments, const TupleSpace::Leased& match) {
  const bool is_leased = !match.lease.empty();
  if (arguments.json) {
    return write_fully(STDOUT_FILENO, fmt::format("{{\"tuple\":{},\"lease\":{}}}\n", match.tuple,
                                                  is_leased ? '"' + match.lease + '"' : "null"));
  }
  return write_fully(STDOUT_FILENO, match.tuple + "\n" + (is_leased ? match.lease + "\n" : ""));
}

Status put_tuple(TupleSpace& space, const TupleArguments& arguments) {
  FOG_ASSIGN(const std::string text, json_argument(arguments.text));
  FOG_ASSIGN(const Tuple tuple, Tuple::parse(text));
  return space.out(tuple, arguments.sync);
}

Status read_tuple(TupleSpace& space, const TupleArguments& arguments) {
  FOG_ASSIGN(const Pattern pattern, pattern_argument(arguments));
  TupleSpace::Leased match;
  FOG_ASSIGN(match.tuple, space.rd(pattern, from_seconds(arguments.timeout)));
  return print_match(arguments, match);
}

Status put_back(TupleSpace& space, const TupleSpace::Leased& match) {
  if (!match.lease.empty()) {
    return space.release(match.lease);
  }
  FOG_ASSIGN(const Tuple tuple, Tuple::parse(match.tuple));
  return space.out(tuple);
}

Status take_tuple(TupleSpace& space, const TupleArguments& arguments) {
  FOG_ASSIGN(const Pattern pattern, pattern_argument(arguments));
  const TupleSpace::Timeout timeout = from_seconds(arguments.timeout);
  TupleSpace::Leased match;
  if (const std::optional<Duration> length = from_seconds(arguments.lease)) {
    FOG_ASSIGN(match, space.lease(pattern, *length, timeout));
  } else {
    FOG_ASSIGN(match.tuple, space.in(pattern, timeout));
  }
  // If the pipe's reader has gone, this process must survive to put the tuple back.
  std::signal(SIGPIPE, SIG_IGN);
  const Status printed = print_match(arguments, match);
  if (printed) {
    return ok();
  }
  if (const Status back = put_back(space, match); !back) {
    return back.error().within("the tuple could be neither printed nor put back");
  }
  return printed.error().within("the tuple is back in the space");
}

// The subcommands, of which only one runs, share their arguments.
class TupleCommands {
 public:
  using Run = Status (*)(TupleSpace&, const TupleArguments&);

  TupleCommands(Command& program, SiteOption site)
      : tuples_(program.subcommand("tuple", "Use a strict bucket as a tuple space")),
        site_(std::move(site)) {}

  TupleArguments& arguments() { return *arguments_; }

  Command add(const std::string& name, const std::string& description, Run run) {
    Command command = tuples_.subcommand(name, description);
    command.option("SPACE", arguments_->space, "A strict bucket").required();
    command.action([site = site_, given = arguments_, run]() -> Status {
      FOG_ASSIGN(const std::string directory, site.directory());
      FOG_ASSIGN(TupleSpace space, TupleSpace::open(directory, given->space));
      return run(space, *given);
    });
    return command;
  }

  Command add_with_pattern(const std::string& name, const std::string& description, Run run) {
    Command command = add(name, description, run);
    command.option("PATTERN", arguments_->text, "A JSON array, or - for standard input").required();
    command.option("--timeout", arguments_->timeout, "How long to wait. By default, for ever")
        .value_name("SECONDS")
        .between(0, kMostSeconds);
    command.flag("--json", arguments_->json, "Print a JSON object");
    command.footer(fmt::format(
        R"(A field of a pattern is a value, null for any, or {{"type": T}} for any string, number,
integer, boolean, array, object or null. {{"value": V}} is just V.
Exit code 3: nothing has matched in time.
Example: fog -s cluster/site2 tuple {} jobs '["resize", {{"type": "string"}}]' --timeout 10)",
        name));
    return command;
  }

  Command add_with_lease(const std::string& name, const std::string& description, Run run) {
    Command command = add(name, description, run);
    command.option("LEASE", arguments_->text, "As 'fog tuple in --lease' printed it").required();
    command.footer("Exit code 5: the tuple is gone, or another client has taken it since.");
    return command;
  }

 private:
  Command tuples_;
  SiteOption site_;
  std::shared_ptr<TupleArguments> arguments_ = std::make_shared<TupleArguments>();
};

}  // namespace

void add_tuple_commands(Command& program, const SiteOption& site) {
  TupleCommands commands(program, site);
  TupleArguments& arguments = commands.arguments();

  Command out = commands.add("out", "Add a tuple", put_tuple);
  out.option("TUPLE", arguments.text, "A JSON array, or - for standard input").required();
  out.flag("--sync", arguments.sync, "Return only once the bucket's policy is met");
  out.footer(R"(Example: fog -s cluster/site4 tuple out jobs '["resize", "photos/cat.jpg"]')");

  commands.add_with_pattern("rd", "Print a tuple that matches", read_tuple);
  commands.add_with_pattern("in", "Take a tuple that matches, and print it", take_tuple)
      .option("--lease", arguments.lease,
              "Hide the tuple for this long instead, and print a lease for 'done' on line 2")
      .value_name("SECONDS")
      .between(0.001, kMostSeconds);

  commands.add_with_lease(
      "done", "Remove a leased tuple for good",
      [](TupleSpace& space, const TupleArguments& given) { return space.done(given.text); });
  commands.add_with_lease(
      "release", "Put a leased tuple back",
      [](TupleSpace& space, const TupleArguments& given) { return space.release(given.text); });
  commands
      .add_with_lease("renew", "Keep a leased tuple hidden for longer",
                      [](TupleSpace& space, const TupleArguments& given) {
                        return space.renew(given.text,
                                           from_seconds(given.lease).value_or(Duration()));
                      })
      .option("--lease", arguments.lease, "For how long, from now")
      .value_name("SECONDS")
      .between(0.001, kMostSeconds)
      .required();
}

}  // namespace fog
