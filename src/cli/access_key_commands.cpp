#include "fog/cli/access_key_commands.hpp"

#include <algorithm>
#include <memory>

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "fog/client/access_keys.hpp"

namespace fog {
namespace {

std::string_view rights_of(const AccessKey& key) {
  if (key.admin) {
    return "admin";
  }
  return key.read_only ? "read-only" : "read-write";
}

std::string creation_of(const AccessKey& key) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(key.created).time_since_epoch();
  return fmt::format("{:%FT%TZ}", fmt::gmtime(std::time_t{seconds.count()}));
}

nlohmann::ordered_json json_of(const AccessKey& key) {
  nlohmann::ordered_json json{{"name", key.name}, {"access_key", key.id}};
  if (!key.secret.empty()) {
    json["secret_key"] = key.secret;
  }
  json["rights"] = rights_of(key);
  json["buckets"] = key.buckets;
  json["created"] = creation_of(key);
  return json;
}

void print_access_keys(const std::vector<AccessKey>& keys) {
  std::size_t width = 0;
  for (const AccessKey& key : keys) {
    width = std::max(width, key.name.size());
  }
  for (const AccessKey& key : keys) {
    fmt::print("{:<{}}  {}  {}  {:<10}  {}\n", key.name, width, key.id, creation_of(key),
               rights_of(key),
               key.admin ? "all buckets" : fmt::format("{}", fmt::join(key.buckets, ", ")));
  }
}

void add_create_key(Command& keys, const SiteOption& site) {
  struct Arguments {
    AccessKey key;
    bool json = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  Command command = keys.subcommand(
      "create", "Make an access key, and show its secret, which is shown only once");
  command.option("NAME", arguments->key.name, "A name for the key").required();
  command
      .option("--bucket", arguments->key.buckets, "A bucket that the key may use; may be repeated")
      .value_name("BUCKET")
      .comma_separated();
  command.flag("--read-only", arguments->key.read_only, "The key may only read and list");
  command.flag("--admin", arguments->key.admin, "The key may use, create and remove all buckets");
  command.flag("--json", arguments->json, "Print JSON");
  command.footer(
      "Exit code 5: the name is taken.\n"
      "Example: fog -s cluster/site4 key create camera --bucket photos");
  command.action([=]() -> Status {
    FOG_ASSIGN(Client client, site.connect());
    bool everywhere = false;
    FOG_ASSIGN(const AccessKey key, create_access_key(client, arguments->key, &everywhere));
    if (arguments->json) {
      fmt::print("{}\n", json_of(key).dump());
    } else {
      fmt::print("AWS_ACCESS_KEY_ID={}\nAWS_SECRET_ACCESS_KEY={}\n", key.id, key.secret);
    }
    if (!everywhere) {
      fmt::print(
          stderr,
          "fog: some sites have not answered: the key works there once they can be reached\n");
    }
    return ok();
  });
}

void add_list_keys(Command& keys, const SiteOption& site) {
  const auto json = std::make_shared<bool>(false);
  Command command = keys.subcommand("ls", "List the cluster's keys, without their secrets");
  command.flag("--json", *json, "Print JSON");
  command.action([=]() -> Status {
    FOG_ASSIGN(Client client, site.connect());
    FOG_ASSIGN(const std::vector<AccessKey> all, list_access_keys(client));
    if (!*json) {
      print_access_keys(all);
      return ok();
    }
    auto listed = nlohmann::ordered_json::array();
    for (const AccessKey& key : all) {
      listed.push_back(json_of(key));
    }
    fmt::print("{}\n", listed.dump());
    return ok();
  });
}

void add_remove_key(Command& keys, const SiteOption& site) {
  const auto name = std::make_shared<std::string>();
  Command command = keys.subcommand("rm", "Revoke a key, and the URLs that it has presigned");
  command.option("NAME", *name, "The key's name, or its access key id").required();
  command.action([=]() -> Status {
    FOG_ASSIGN(Client client, site.connect());
    bool everywhere = false;
    FOG_TRY(remove_access_key(client, *name, &everywhere));
    if (!everywhere) {
      fmt::print(
          stderr,
          "fog: some sites have not answered: they accept the key until they can be reached\n");
    }
    return ok();
  });
}

}  // namespace

void add_access_key_commands(Command& program, const SiteOption& site) {
  Command keys = program.subcommand("key", "Create, list and revoke the access keys of S3");
  add_create_key(keys, site);
  add_list_keys(keys, site);
  add_remove_key(keys, site);
}

}  // namespace fog
