#include "fog/cli/treegen_command.hpp"

#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <system_error>

#include <fmt/core.h>

#include "fog/base/files.hpp"
#include "fog/base/progress.hpp"
#include "fog/cli/tree_options.hpp"
#include "fog/treegen/drawing.hpp"
#include "fog/treegen/read_model.hpp"
#include "fog/treegen/report.hpp"
#include "fog/treegen/topology/generators.hpp"
#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

struct TreegenArguments {
  std::string topology;
  TreeOptions tree;
  std::optional<std::string> format;
  bool json = false;
  std::string output = "-";
};

struct GenerateArguments {
  std::string kind;
  std::uint64_t sites = GeneratorOptions().sites;
  std::uint64_t degree = GeneratorOptions().degree;
  std::uint64_t seed = GeneratorOptions().seed;
  std::string output = "-";
};

Status emit(const std::string& output, std::string_view content) {
  return output == "-" ? write_fully(STDOUT_FILENO, content) : write_file(output, content);
}

Result<std::string> format_of(const TreegenArguments& arguments) {
  if (arguments.json || arguments.format) {
    return arguments.format.value_or("json");
  }
  const std::string extension =
      lowered(std::filesystem::path(arguments.output).extension().native());
  if (is_among(extension, ".png .pdf .jpg .jpeg")) {
    return bad_input("cannot write {0}; use --format svg, or pipe --format dot to 'dot -T{1}'",
                     extension, extension.substr(1));
  }
  if (extension == ".gv") {
    return "dot";
  }
  return is_among(extension, ".json .dot .svg") ? extension.substr(1) : "text";
}

Result<std::string> render(const PlannedNetwork& network, const std::string& format) {
  const auto& [graph, tree] = network;
  ProgressBar bar("working out read times");
  const ExpectedRead expected =
      expected_read(graph, tree, [&](double share) { bar.update(share); });
  if (format == "text") {
    return tree_as_text(graph, tree, expected);
  }
  if (format == "json") {
    return tree_as_json(graph, tree, expected);
  }
  const std::string dot = tree_as_dot(graph, tree, expected);
  return format == "dot" ? dot : svg_from_dot(dot);
}

Status treegen(const TreegenArguments& arguments) {
  if (std::error_code ignored;
      std::filesystem::equivalent(arguments.topology, arguments.output, ignored)) {
    return bad_input("{} is the topology itself; give -o another file", arguments.output);
  }
  FOG_ASSIGN(const std::string format, format_of(arguments));
  FOG_ASSIGN(const PlannedNetwork network, plan_network(arguments.topology, arguments.tree));
  FOG_ASSIGN(const std::string content, render(network, format));
  return emit(arguments.output, content);
}

Status generate(const GenerateArguments& arguments) {
  // Within the limit on cells, so that whatever is made can be read.
  constexpr std::uint64_t kMostLinks = topology_limits::kItems / 10;
  if (arguments.sites * arguments.degree / 2 > kMostLinks) {
    return bad_input("that would be more than {} links; lower --sites or --degree", kMostLinks);
  }
  const GeneratorOptions options{arguments.sites, arguments.degree, arguments.seed};
  const Graph graph =
      arguments.kind == "geometric" ? random_geometric_graph(options) : scale_free_graph(options);
  return emit(arguments.output,
              fmt::format("# fog generate {} --sites {} --degree {} --seed {}\n{}", arguments.kind,
                          options.sites, options.degree, options.seed, generated_edge_list(graph)));
}

void add_treegen(Command& program) {
  const auto arguments = std::make_shared<TreegenArguments>();
  Command command = program.subcommand("treegen", "Compute and show a network's location tree");
  command
      .option("TOPOLOGY", arguments->topology,
              "An edge list, a matrix of round trips, GraphML, GML or JSON; - for standard input")
      .required();
  add_tree_options(command, arguments->tree);
  const auto format =
      command.option("--format", arguments->format, "By default, what -o's extension says, or text")
          .one_of({"text", "json", "dot", "svg"});
  command.flag("--json", arguments->json, "The same as --format json").excludes(format);
  command.option("-o,--output", arguments->output, "Write here, not to standard output")
      .value_name("FILE");
  command.footer(
      "An edge list has rows such as 'paris,lyon,2.5', with the one-way latency in ms.\n\n"
      "Examples:\n"
      "  fog treegen topologies/renater8.csv\n"
      "  fog treegen topologies/europe16.gml --optimize -o tree.svg");
  command.action([arguments] { return treegen(*arguments); });
}

void add_generate(Command& program) {
  const auto arguments = std::make_shared<GenerateArguments>();
  Command command = program.subcommand("generate", "Make up a topology, as an edge list");
  command
      .option("KIND", arguments->kind,
              "Link each site to nearby sites, or to sites that have many links")
      .one_of({"geometric", "scale-free"})
      .required();
  command.option("--sites", arguments->sites, "How many sites")
      .value_name("N")
      .between(2, topology_limits::kSites)
      .show_default();
  command.option("--degree", arguments->degree, "About how many links a site has")
      .value_name("N")
      .between(2, 1000)
      .show_default();
  command.option("--seed", arguments->seed, "The same seed gives the same network")
      .value_name("N")
      .show_default();
  command.option("-o,--output", arguments->output, "Write here, not to standard output")
      .value_name("FILE");
  command.footer("Example:\n  fog generate geometric --sites 50 | fog treegen -");
  command.action([arguments] { return generate(*arguments); });
}

}  // namespace

void add_treegen_commands(Command& program) {
  add_treegen(program);
  add_generate(program);
}

}  // namespace fog
