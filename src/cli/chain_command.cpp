#include "fog/cli/chain_command.hpp"

#include <array>
#include <cstdio>
#include <memory>
#include <sstream>

#include <nlohmann/json.hpp>

#include "fog/base/name_text.hpp"
#include "fog/cli/chain_file.hpp"

namespace fog {
namespace {

using ChainJson = nlohmann::ordered_json;

struct RunArguments {
  std::string file;
  std::vector<std::string> assignments;
  bool dry_run = false;
  bool json = false;
};

void print_chain_json(const ChainJson& json) {
  fmt::print("{}\n", json.dump(2, ' ', false, ChainJson::error_handler_t::replace));
}

ChainJson plan_json(const Chain& chain) {
  ChainJson steps = ChainJson::array();
  for (const Chain::Step& step : chain.steps) {
    steps.push_back(
        {{"operator", step.program},
         {"arguments", step.arguments},
         {"input", step.input},
         {"limit_s", step.time_limit ? ChainJson(to_ms(*step.time_limit) / 1000) : ChainJson()},
         {"if_lost", step.repeatable ? "repeat" : "stop"}});
  }
  return {{"bucket", chain.bucket},
          {"schedule", chain.schedule == Chain::Schedule::nearest ? "nearest" : "round-robin"},
          {"workers", chain.workers},
          {"wait_s", to_ms(chain.patience) / 1000},
          {"steps", steps}};
}

ChainJson step_json(const StepReport& step) {
  constexpr std::array kEndings{"exited", "killed", "timed_out", "version_gone", "lost", "not_run"};
  ChainJson keys = ChainJson::array();
  for (const StepReport::KeyUse& use : step.keys) {
    keys.push_back({{"key", use.key}, {"version", use.version}, {"written", use.written}});
  }
  ChainJson passed_over = ChainJson::array();
  for (const StepReport::PassedOver& worker : step.passed_over) {
    passed_over.push_back({{"site", worker.site}, {"reason", worker.reason}});
  }
  return {{"step", step.number},
          {"operator", step.program},
          {"site", step.site.empty() ? ChainJson() : ChainJson(step.site)},
          {"ending", kEndings.at(static_cast<std::size_t>(step.ending))},
          {"exit_status", step.exit_status ? ChainJson(*step.exit_status) : ChainJson()},
          {"stdout", step.output.text},
          {"stdout_dropped", step.output.dropped},
          {"stderr", step.errors.text},
          {"stderr_dropped", step.errors.dropped},
          {"keys", keys},
          {"passed_over", passed_over},
          {"ms", to_ms(step.took)}};
}

// Output comes from another machine, and must not send control sequences to this terminal.
std::string without_controls(std::string_view line) {
  std::string shown;
  for (std::size_t index = 0; index < line.size(); ++index) {
    const auto byte = static_cast<unsigned char>(line[index]);
    const bool begins_c1 = byte == 0xc2 && index + 1 < line.size() &&
                           static_cast<unsigned char>(line[index + 1]) < 0xa0;
    if (begins_c1) {
      shown += fmt::format("\\u{:04x}", static_cast<unsigned char>(line[++index]));
    } else if ((byte < ' ' && byte != '\t') || byte == 0x7f) {
      shown += fmt::format("\\x{:02x}", byte);
    } else {
      shown += line[index];
    }
  }
  return shown;
}

void print_step_output(char mark, const StepReport::Output& output) {
  std::istringstream lines(output.text);
  for (std::string line; std::getline(lines, line);) {
    fmt::print("  {} {}\n", mark, without_controls(line));
  }
  if (output.dropped > 0) {
    fmt::print("  {} ... and {} more bytes\n", mark, output.dropped);
  }
}

std::string ending_text(const StepReport& step) {
  switch (step.ending) {
    case StepReport::Ending::exited:
      return fmt::format("exit status {}", *step.exit_status);
    case StepReport::Ending::killed:
      return fmt::format("killed, exit status {}", *step.exit_status);
    case StepReport::Ending::timed_out:
      return fmt::format("timed out, exit status {}", *step.exit_status);
    case StepReport::Ending::version_gone:
      return "stopped";
    case StepReport::Ending::lost:
      return "lost";
    case StepReport::Ending::not_run:
      break;
  }
  return "not run";
}

void print_step(const StepReport& step) {
  fmt::print("step {}, {}{}{}: {}, after {:.2f} s\n", step.number, printable(step.program),
             step.site.empty() ? "" : " at ", step.site, ending_text(step),
             to_ms(step.took) / 1000);
  for (const StepReport::PassedOver& worker : step.passed_over) {
    fmt::print("  passed over {}: {}\n", worker.site, without_controls(worker.reason));
  }
  print_step_output('|', step.output);
  print_step_output('!', step.errors);
  std::fflush(stdout);
}

Status run_chain_file(const SiteOption& site, const RunArguments& arguments) {
  FOG_ASSIGN(const Chain chain, read_chain_file(arguments.file, arguments.assignments));
  if (arguments.dry_run) {
    print_chain_json(plan_json(chain));
    return ok();
  }
  FOG_ASSIGN(Client client, site.connect());
  if (!arguments.json) {
    return run_chain(client, chain, print_step);
  }
  ChainJson steps = ChainJson::array();
  Status ran =
      run_chain(client, chain, [&](const StepReport& step) { steps.push_back(step_json(step)); });
  print_chain_json(
      {{"steps", steps}, {"error", ran ? ChainJson() : ChainJson(ran.error().message())}});
  std::fflush(stdout);
  return ran;
}

}  // namespace

void add_chain_command(Command& program, const SiteOption& site) {
  const auto arguments = std::make_shared<RunArguments>();
  Command command = program.subcommand("run", "Run a chain of operators at worker sites");
  command.option("CHAIN_FILE", arguments->file, "The bucket and the steps, in TOML").required();
  command
      .option("--set", arguments->assignments, "The value of ${NAME} in the file; may be repeated")
      .value_name("NAME=VALUE");
  command.flag("--dry-run", arguments->dry_run, "Print the chain as it was read, and run nothing");
  command.flag("--json", arguments->json, "Print the steps as JSON, at the end");
  command.footer(
      "Exit code 1: an operator failed. 3: an operator is installed at no site. 4: a worker was\n"
      "lost, or none is available. 5: a version that the chain has used is no longer kept.\n"
      "Example: fog -s cluster/site2 run summarize.toml --set file=in/monday.csv");
  command.action([=] { return run_chain_file(site, *arguments); });
}

}  // namespace fog
