#include "fog/cli/plan_commands.hpp"

#include <unistd.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <system_error>
#include <vector>

#include <fmt/format.h>

#include "fog/base/files.hpp"
#include "fog/base/progress.hpp"
#include "fog/cli/tree_options.hpp"
#include "fog/plan/durability_report.hpp"
#include "fog/plan/placement_report.hpp"

namespace fog {
namespace {

struct PlanOutput {
  bool json = false;
  std::optional<std::string> plots;
};

struct DurabilityPlanArguments {
  plan::Model model;
  std::vector<std::string> policies;
  std::string placement = "rnd";
  bool paper = false;
  PlanOutput output;
};

struct PlacementPlanArguments {
  std::string topology;
  TopologyOptions reading;
  plan::PlacementSetup setup;
  std::optional<std::string> policy;
  std::vector<std::string> strategies;
  PlanOutput output;
};

// Before the study, so that its time is not wasted.
Status prepare_plots(const PlanOutput& output) {
  if (!output.plots) {
    return ok();
  }
  FOG_TRY(check_gnuplot());
  std::error_code problem;
  std::filesystem::create_directories(*output.plots, problem);
  if (problem) {
    return bad_input("cannot make the directory '{}': {}", *output.plots, problem.message());
  }
  return ok();
}

Status show_findings(const plan::Findings& findings, const PlanOutput& output) {
  FOG_TRY(write_fully(STDOUT_FILENO, output.json ? findings.json : findings.text));
  if (!output.plots) {
    return ok();
  }
  for (const auto& [name, plot] : findings.plots) {
    FOG_ASSIGN(const std::string svg, draw(plot));
    if (!svg.empty()) {
      const std::string file = std::filesystem::path(*output.plots) / (name + ".svg");
      FOG_TRY(write_file(file, svg));
      fmt::print(stderr, "wrote {}\n", file);
    }
  }
  return ok();
}

Result<std::vector<plan::Model>> models_for(const DurabilityPlanArguments& arguments) {
  std::vector<plan::Redundancy> policies;
  for (const std::string& text : arguments.policies) {
    FOG_ASSIGN(policies.emplace_back(), plan::parse_redundancy(text));
  }
  if (arguments.paper) {
    for (const plan::PaperRow& row : plan::paper_table()) {
      policies.push_back(row.redundancy);
    }
  }
  if (policies.empty()) {
    policies = {{1}, {2}, {3}, {1, 1, 4, 2}, {1, 1, 10, 4}, {2, 1, 4, 2}};
    std::erase_if(policies, [&](const plan::Redundancy& policy) {
      return policy.width() > arguments.model.sites || policy.g > arguments.model.chunks;
    });
  }
  std::vector<plan::Model> models;
  for (const plan::Redundancy& policy : policies) {
    plan::Model& model = models.emplace_back(arguments.model);
    model.redundancy = policy;
    model.two_choices = arguments.placement == "two-choices";
    FOG_TRY(plan::check(model));
  }
  return models;
}

std::vector<plan::Durability> study_each(const std::vector<plan::Model>& models) {
  ProgressBar bar("simulating");
  std::vector<plan::Durability> rows;
  rows.reserve(models.size());
  for (const plan::Model& model : models) {
    rows.push_back(plan::study_durability(model, [&](double share) {
      bar.update((static_cast<double>(rows.size()) + share) / static_cast<double>(models.size()),
                 to_string(model.redundancy));
    }));
  }
  return rows;
}

Status plan_durability(const DurabilityPlanArguments& arguments) {
  FOG_ASSIGN(const std::vector<plan::Model> models, models_for(arguments));
  FOG_TRY(prepare_plots(arguments.output));
  const auto printed = arguments.paper ? plan::paper_table() : std::span<const plan::PaperRow>();
  return show_findings(plan::findings_of(study_each(models), printed), arguments.output);
}

Result<plan::PlacementSetup> setup_for(const PlacementPlanArguments& arguments, std::size_t sites) {
  const char* const usual = sites >= 14 ? "erasure=10+4" : sites >= 6 ? "erasure=4+2" : "copies=2";
  FOG_ASSIGN(const plan::Redundancy policy,
             plan::parse_redundancy(arguments.policy.value_or(usual)));
  if (policy.p > 1 || (policy.p == 1 && policy.k > 1)) {
    return bad_input("study copies and shards one at a time: --policy copies=K or erasure=G+H");
  }
  plan::PlacementSetup setup = arguments.setup;
  setup.copies = policy.p == 0;
  setup.pieces = policy.width();
  setup.needed = setup.copies ? 1 : policy.g;
  if (!arguments.strategies.empty()) {
    setup.strategies.clear();
  }
  for (const std::string& name : arguments.strategies) {
    FOG_ASSIGN(setup.strategies.emplace_back(), parse_placement(name));
  }
  return setup;
}

Result<plan::PlacementStudy> study_with_progress(const Graph& graph,
                                                 const plan::PlacementSetup& setup) {
  ProgressBar bar("placing and reading");
  return plan::study_placement(graph, setup, [&](double share) { bar.update(share); });
}

Status plan_placement(const PlacementPlanArguments& arguments) {
  FOG_ASSIGN(const Graph graph, load_network(arguments.topology, arguments.reading));
  FOG_ASSIGN(const plan::PlacementSetup setup, setup_for(arguments, graph.sites.size()));
  FOG_TRY(prepare_plots(arguments.output));
  FOG_ASSIGN(const plan::PlacementStudy study, study_with_progress(graph, setup));
  return show_findings(plan::findings_of(study, graph), arguments.output);
}

void add_plan_output(Command& command, PlanOutput& output, std::uint64_t& seed) {
  command.option("--seed", seed, "The same seed gives the same result")
      .value_name("N")
      .show_default();
  command.flag("--json", output.json, "Print JSON");
  command.option("--plots", output.plots, "Also draw SVG plots here, with gnuplot")
      .value_name("DIR");
}

void add_model_options(Command& command, plan::Model& model) {
  const auto count = [&](const std::string& names, auto& value, double most, const char* help) {
    return command.option(names, value, help).value_name("N").between(1, most);
  };
  const auto rate = [&](const std::string& names, double& value, const char* help) {
    command.option(names, value, help).value_name("PER_HOUR").between(1e-9, 1e6).show_default();
  };
  count("-n,--sites", model.sites, 65'535, "How many sites").show_default();
  count("-m,--chunks", model.chunks, 1e6, "How many chunks they store").show_default();
  count("--capacity", model.capacity, 1e9,
        "The most blocks on a site; by default 2.5 times an even share");
  rate("-d,--failure-rate", model.failure_rate, "How often a site loses its data");
  rate("-r,--copy-rate", model.copy_rate, "How fast a missing copy is made");
  rate("-q,--parity-rate", model.parity_rate, "How fast a chunk starts a parity group");
  rate("-s,--rebuild-rate", model.rebuild_rate, "How fast a damaged group is rebuilt");
  command.option("--transfer-ms", model.transfer_ms, "The mean time to fetch a block")
      .value_name("MS")
      .between(0.001, 1e9)
      .show_default();
  command.option("--transfer-deviation", model.transfer_deviation_ms, "Its standard deviation")
      .value_name("MS")
      .between(0, 1e9)
      .show_default();
  command
      .option("--hours", model.hours, "The longest run; by default 5,000 times a site's mean life")
      .value_name("HOURS")
      .between(0.001, 1e15);
  count("--runs", model.runs, 1e5,
        "Runs for each policy; by default 200, or fewer if they are long");
}

void add_durability_plan(Command& plans) {
  const auto arguments = std::make_shared<DurabilityPlanArguments>();
  Command command = plans.subcommand("durability", "How long data lasts under each policy");
  const auto policy =
      command.option("--policy", arguments->policies, "A policy to study; may be repeated")
          .value_name("POLICY");
  command.flag("--paper", arguments->paper, "Rerun table 3 of the model's paper, and compare")
      .excludes(policy);
  command
      .option("--placement", arguments->placement,
              "Put each block on a random site, or on the less loaded of two")
      .one_of({"rnd", "two-choices"})
      .show_default();
  add_model_options(command, arguments->model);
  add_plan_output(command, arguments->output, arguments->model.seed);
  command.footer(
      "A POLICY is a bucket's, such as copies=3, erasure=4+2 or copies=1,erasure=4+2. Or it is in\n"
      "the model's terms, such as k=2,p=1,g=4,h=2: a chunk has k copies and is in p groups, each\n"
      "of g chunks and h parity blocks. The default rates are the paper's, and very harsh.\n\n"
      "Example, for 12 sites that each lose their data once a year:\n"
      "  fog plan durability -n 12 -d 0.000114 --policy copies=2 --policy erasure=4+2");
  command.action([arguments] { return plan_durability(*arguments); });
}

void add_placement_plan(Command& plans) {
  const auto arguments = std::make_shared<PlacementPlanArguments>();
  plan::PlacementSetup& setup = arguments->setup;
  Command command = plans.subcommand("placement", "Compare placement strategies on a network");
  command.option("TOPOLOGY", arguments->topology, "As for treegen; - for standard input")
      .required();
  command
      .option("--policy", arguments->policy,
              "copies=K or erasure=G+H; by default the first of 10+4, 4+2 and 2 copies that fits")
      .value_name("POLICY");
  command
      .option("--placement", arguments->strategies,
              "Compare only these strategies, and rnd as the baseline")
      .value_name("A,B")
      .comma_separated();
  command.option("--objects", setup.objects, "How many objects are written")
      .value_name("N")
      .between(1, 1e6)
      .show_default();
  command.option("--clusters", setup.clusters, "The k of k-means; by default as in the store")
      .value_name("K")
      .between(1, 100);
  command.option("--fail", setup.failed_percent, "How much of the largest cluster fails")
      .value_name("PERCENT")
      .between(0, 100)
      .show_default();
  add_topology_options(command, arguments->reading);
  add_plan_output(command, arguments->output, setup.seed);
  command.footer(fmt::format(
      "Strategies: {}.\n\n"
      "Examples:\n"
      "  fog plan placement topologies/europe16.gml --policy erasure=4+2 --plots plots\n"
      "  fog generate scale-free --sites 1000 | fog plan placement -",
      fmt::join(placement_names(), ", ")));
  command.action([arguments] { return plan_placement(*arguments); });
}

}  // namespace

void add_plan_commands(Command& program) {
  Command plans = program.subcommand("plan", "Compare policies and placements, by simulation");
  add_durability_plan(plans);
  add_placement_plan(plans);
}

}  // namespace fog
