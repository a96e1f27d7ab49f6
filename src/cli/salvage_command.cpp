#include "fog/cli/salvage_command.hpp"

#include <algorithm>
#include <memory>
#include <set>
#include <string>

#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include "fog/base/name_text.hpp"
#include "fog/site/salvage.hpp"

namespace fog {
namespace {

std::vector<std::string> texts_of(const std::set<Cid>& objects) {
  std::vector<std::string> texts(objects.size());
  std::ranges::transform(objects, texts.begin(), &Cid::text);
  return texts;
}

std::string salvage_json(const SalvageReport& report) {
  using nlohmann::ordered_json;
  ordered_json json{
      {"findings", report.findings},
      {"complete", report.has_all_rows},
      {"kept_aside", report.kept_aside.empty() ? ordered_json() : ordered_json(report.kept_aside)},
      {"sound", report.objects.sound},
      {"damaged", ordered_json::array()},
      {"found", texts_of(report.objects.found)},
      {"fragments", texts_of(report.objects.fragments)}};
  for (const auto& [object, about] : report.damaged) {
    json["damaged"].push_back(
        {{"cid", object.text()}, {"keys", about.keys}, {"restore_from", about.restore_at}});
  }
  return json.dump(2, ' ', false, ordered_json::error_handler_t::replace) + '\n';
}

std::string list_under(std::string_view heading, const std::vector<std::string>& lines) {
  return lines.empty() ? "" : fmt::format("{}\n  {}\n", heading, fmt::join(lines, "\n  "));
}

std::string salvage_text(const SalvageReport& report) {
  std::vector<std::string> restorable;
  std::vector<std::string> lost;
  for (const auto& [object, about] : report.damaged) {
    std::string line = object.text();
    for (const std::string& key : about.keys) {
      line += "  " + printable(key);
    }
    if (about.restore_at.empty()) {
      lost.push_back(line);
    } else {
      restorable.push_back(fmt::format("{}  from {}", line, fmt::join(about.restore_at, ", ")));
    }
  }
  std::string text = list_under("The database was damaged:", report.findings);
  if (!report.has_all_rows) {
    text +=
        "Some of its rows are lost. The site gets its buckets' names from other sites, and keeps\n"
        "those that were salvaged. A name or a small object that was only in a lost row is gone.\n";
  } else {
    text +=
        report.kept_aside.empty() ? "The database is sound.\n" : "All its rows were recovered.\n";
  }
  if (!report.kept_aside.empty()) {
    text += fmt::format("Its old files are kept in {}.\n", report.kept_aside.native());
  }
  return text + fmt::format("Objects that are sound: {}.\n", report.objects.sound) +
         list_under("Damaged here. Other sites can restore these once this site runs:",
                    restorable) +
         list_under("Lost, unless another site has read or pinned them:", lost) +
         list_under("Sound, but without a name here. These are now pinned:",
                    texts_of(report.objects.found)) +
         list_under("Found in the packs, and perhaps only parts of objects. These are now pinned:",
                    texts_of(report.objects.fragments)) +
         "The site can be started.\n";
}

}  // namespace

void add_salvage_command(Command& program, const SiteOption& site) {
  const auto path = std::make_shared<std::string>();
  const auto json = std::make_shared<bool>(false);
  Command command = program.subcommand(
      "salvage", "Repair a stopped site's database, verify its objects, and list what is lost");
  command.option("SITE_DIR", *path, "The site's directory, in place of -s");
  command.flag("--json", *json, "Print JSON");
  command.footer(
      "It deletes no content, and keeps a damaged database beside the new one.\n"
      "Example: fog salvage cluster/site2");
  command.action([=]() -> Status {
    if (path->empty()) {
      FOG_ASSIGN(*path, site.directory());
    }
    FOG_ASSIGN(const SiteDirectory directory, SiteDirectory::open(*path));
    FOG_ASSIGN(const SalvageReport report, salvage_site(directory));
    fmt::print("{}", *json ? salvage_json(report) : salvage_text(report));
    return ok();
  });
}

}  // namespace fog
