#include "fog/cli/space_commands.hpp"

#include <memory>

#include <nlohmann/json.hpp>

#include "fog/base/progress.hpp"
#include "fog/cli/key_path.hpp"
#include "fog/client/bucket.hpp"
#include "fog/client/copies.hpp"

namespace fog {
namespace {

Result<Content> content_named(Client& client, const std::string& what) {
  if (what.find('/') == std::string::npos) {
    FOG_ASSIGN(const Cid object, Cid::parse(what));
    return Content{.cid = object};
  }
  FOG_ASSIGN(const KeyPath path, KeyPath::parse_with_key(what));
  FOG_ASSIGN(const Version version, Bucket(client, path.bucket).stat(path.key));
  return version.content;
}

Status for_each_named(const SiteOption& site, const std::vector<std::string>& names,
                      const std::function<Status(Copies, const Content&)>& act) {
  FOG_ASSIGN(Client client, site.connect());
  for (const std::string& name : names) {
    FOG_ASSIGN(const Content content, content_named(client, name));
    FOG_TRY(act(Copies(client), content));
    fmt::print("{}\n", content.cid.text());
  }
  return ok();
}

void add_pin(Command& program, const SiteOption& site) {
  const auto names = std::make_shared<std::vector<std::string>>();
  Command command = program.subcommand("pin", "Fetch objects, and keep them from eviction");
  command.option("CID|BUCKET/KEY", *names, "The objects. A key stands for its current content")
      .required();
  command.footer("It prints each CID.\nExample: fog -s cluster/site2 pin photos/2030/cat.jpg");
  command.action([=] {
    return for_each_named(site, *names, [](Copies copies, const Content& content) {
      return copies.pin(content.cid, content.holder);
    });
  });
}

void add_unpin(Command& program, const SiteOption& site) {
  const auto names = std::make_shared<std::vector<std::string>>();
  const auto drop = std::make_shared<bool>(false);
  Command command = program.subcommand("unpin", "Let the site evict objects when it needs room");
  command.option("CID|BUCKET/KEY", *names, "Objects").required();
  command.flag("--drop", *drop, "Free their space now, pinned or cached");
  command.footer(
      "Content that a kept version needs stays. Any other object is lost with its last copy.\n"
      "Example: fog -s cluster/site2 unpin CID");
  command.action([=] {
    return for_each_named(site, *names, [&](Copies copies, const Content& content) {
      return copies.unpin(content.cid, *drop);
    });
  });
}

void add_pins(Command& program, const SiteOption& site) {
  const auto json = std::make_shared<bool>(false);
  Command command = program.subcommand("pins", "List the objects that are pinned at the site");
  command.flag("--json", *json, "Print JSON");
  command.footer("Example: fog -s cluster/site2 pins");
  command.action([=]() -> Status {
    FOG_ASSIGN(Client client, site.connect());
    bool first = true;
    FOG_TRY(Copies(client).for_each_pin([&](const Cid& object) {
      if (*json) {
        fmt::print("{}\n  \"{}\"", std::exchange(first, false) ? "[" : ",", object.text());
      } else {
        fmt::print("{}\n", object.text());
      }
    }));
    if (*json) {
      fmt::print("{}]\n", first ? "[" : "\n");
    }
    return ok();
  });
}

std::string scrub_json(const ScrubReport& report) {
  nlohmann::ordered_json json{{"objects", report.objects},
                              {"bytes", report.bytes},
                              {"blocks_mended", report.blocks_mended},
                              {"copies_dropped", report.copies_dropped},
                              {"damaged", nlohmann::json::array()}};
  for (const auto& [object, cause] : report.damaged) {
    json["damaged"].push_back({{"cid", object.text()}, {"cause", cause}});
  }
  return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

std::string scrub_text(const ScrubReport& report) {
  std::string text = fmt::format(
      "objects checked  {} ({})\nblocks mended    {}\ncopies dropped   {}\n", report.objects,
      format_size(static_cast<double>(report.bytes)), report.blocks_mended, report.copies_dropped);
  for (const auto& [object, cause] : report.damaged) {
    text += fmt::format("damaged          {}\n", cause);
  }
  return text;
}

Result<ScrubReport> scrub_with_progress(Client& client) {
  FOG_ASSIGN(SiteStatus status, client.status());
  const auto total = static_cast<double>(status.figures["object_bytes"] + 1);
  ProgressBar bar("scrub");
  return Copies(client).scrub([&](const ScrubReport& so_far) {
    const auto done = static_cast<double>(so_far.bytes);
    bar.update(done / total, format_size(done));
  });
}

void add_scrub(Command& program, const SiteOption& site) {
  const auto json = std::make_shared<bool>(false);
  Command command =
      program.subcommand("scrub", "Check the site's content, and replace damaged blocks");
  command.flag("--json", *json, "Print JSON");
  command.footer(
      "Exit code 1: a damaged object that this site must keep has no good copy in reach.\n"
      "Example: fog -s cluster/site2 scrub");
  command.action([=]() -> Status {
    FOG_ASSIGN(Client client, site.connect());
    FOG_ASSIGN(const ScrubReport report, scrub_with_progress(client));
    fmt::print("{}", *json ? scrub_json(report) : scrub_text(report));
    return report.damaged.empty() ? ok()
                                  : failed("{} of {} objects could not be mended",
                                           report.damaged.size(), report.objects);
  });
}

}  // namespace

void add_space_commands(Command& program, const SiteOption& site) {
  add_pin(program, site);
  add_unpin(program, site);
  add_pins(program, site);
  add_scrub(program, site);
}

}  // namespace fog
