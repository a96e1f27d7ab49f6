#include "fog/cli/doctor_command.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <memory>

#include <nlohmann/json.hpp>

#include "fog/site/doctor/doctor.hpp"

namespace fog {
namespace {

const char* name_of_level(doctor::Level level) {
  return std::array{"ok", "warning", "problem"}.at(static_cast<std::size_t>(level));
}

std::string diagnosis_json(const doctor::Diagnosis& diagnosis) {
  using nlohmann::ordered_json;
  const auto or_null = [](const std::string& text) {
    return text.empty() ? ordered_json() : ordered_json(text);
  };
  ordered_json json{{"site", or_null(diagnosis.site)},
                    {"running", diagnosis.is_running},
                    {"findings", ordered_json::array()}};
  for (const doctor::Finding& finding : diagnosis.findings) {
    json["findings"].push_back({{"check", finding.check},
                                {"level", name_of_level(finding.level)},
                                {"text", finding.text},
                                {"advice", or_null(finding.advice)}});
  }
  return json.dump(2, ' ', false, ordered_json::error_handler_t::replace) + '\n';
}

std::string diagnosis_text(const doctor::Diagnosis& diagnosis) {
  std::string text;
  for (const doctor::Finding& finding : diagnosis.findings) {
    text +=
        fmt::format("{:<9}{:<14}{}\n", name_of_level(finding.level), finding.check, finding.text);
    if (!finding.advice.empty()) {
      text += fmt::format("{:<23}{}\n", "", finding.advice);
    }
  }
  return text;
}

}  // namespace

void add_doctor_command(Command& program, const SiteOption& site) {
  const auto path = std::make_shared<std::string>();
  const auto json = std::make_shared<bool>(false);
  Command command = program.subcommand(
      "doctor",
      "Check a site's settings, certificates, ports, data, clock and links to its ancestors");
  command.option("SITE_DIR", *path, "The site's directory, in place of -s");
  command.flag("--json", *json, "Print JSON");
  command.footer(
      "The site need not be running. Exit code 1: a problem was found. Warnings alone give 0.\n"
      "Example: fog doctor cluster/site2");
  command.action([=]() -> Status {
    if (path->empty()) {
      FOG_ASSIGN(*path, site.directory());
    }
    FOG_ASSIGN(const SiteDirectory directory, SiteDirectory::open(*path));
    const doctor::Diagnosis diagnosis = doctor::examine(directory);
    fmt::print("{}", *json ? diagnosis_json(diagnosis) : diagnosis_text(diagnosis));
    const auto problems =
        std::ranges::count(diagnosis.findings, doctor::Level::problem, &doctor::Finding::level);
    return problems == 0 ? ok() : failed("found {} problem{}", problems, problems == 1 ? "" : "s");
  });
}

}  // namespace fog
