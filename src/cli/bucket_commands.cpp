#include "fog/cli/bucket_commands.hpp"

#include <chrono>
#include <memory>

#include "fog/cli/bucket_reports.hpp"
#include "fog/cli/policy_options.hpp"
#include "fog/client/durability.hpp"

namespace fog {
namespace {

using Days = std::chrono::duration<double, std::chrono::days::period>;

void add_create(Command& buckets, const SiteOption& site) {
  struct Arguments {
    BucketInfo bucket;
    PolicyOptions policy;
    int versions = static_cast<int>(bucket.kept_versions);
    double days = Days(bucket.kept_for).count();
    bool strict = false;
    Arbiter arbiter;
  };
  const auto arguments = std::make_shared<Arguments>();
  Command command =
      buckets.subcommand("create", "Make a bucket, which other sites can use at once");
  command.option("NAME", arguments->bucket.name, "Up to 63 of a-z, 0-9, '-', '.' and '_'")
      .required();
  command
      .option("--sites", arguments->bucket.sites, "Only these sites hold the bucket and can use it")
      .value_name("A,B")
      .comma_separated();
  arguments->policy.add_to(command);
  command.option("--keep-versions", arguments->versions, "How many versions a key keeps")
      .value_name("N")
      .between(1, kMaxKeptVersions)
      .show_default();
  command.option("--keep-days", arguments->days, "How long a replaced or deleted version is kept")
      .value_name("DAYS")
      .between(0, kMaxKeptDays)
      .show_default();
  command.flag("--strict", arguments->strict,
               "Make it linearizable: this site orders all requests, so others must reach it");
  command
      .option("--etcd", arguments->arbiter.etcd,
              "Make it strict, with this etcd cluster ordering its requests")
      .value_name("URL,URL")
      .comma_separated();
  command.footer(
      "Exit code 5: it exists already.\n"
      "Example: fog -s cluster/site4 bucket create photos --erasure 4+2");
  command.action([=]() -> Status {
    arguments->bucket.kept_versions = arguments->versions;
    arguments->bucket.kept_for = std::chrono::round<std::chrono::seconds>(Days(arguments->days));
    if (arguments->strict || !arguments->arbiter.etcd.empty()) {
      arguments->bucket.arbiter = arguments->arbiter;
    }
    FOG_ASSIGN(arguments->bucket.policy, arguments->policy.parse());
    FOG_ASSIGN(Client client, site.connect());
    return create_bucket(client, arguments->bucket);
  });
}

void add_set(Command& buckets, const SiteOption& site) {
  struct Arguments {
    std::string name;
    PolicyOptions policy;
    Arbiter arbiter;
  };
  const auto arguments = std::make_shared<Arguments>();
  Command command = buckets.subcommand("set", "Change a bucket's policy, or its arbiter");
  command.option("NAME", arguments->name, "The bucket").required();
  arguments->policy.add_to(command);
  const Command::Argument home = command
                                     .option("--home", arguments->arbiter.home,
                                             "The site that is to order a strict bucket's requests")
                                     .value_name("SITE");
  command.option("--etcd", arguments->arbiter.etcd, "Reach the bucket's etcd at these URLs")
      .value_name("URL,URL")
      .comma_separated()
      .excludes(home);
  command.footer(
      "Other settings keep their values. Content moves in the background: see 'fog status'.\n"
      "Example: fog -s cluster/site4 bucket set photos --copies 1 --erasure 4+2");
  command.action([=]() -> Status {
    FOG_ASSIGN(const Policy policy, arguments->policy.parse());
    const bool has_policy = policy.copies || policy.erasure || policy.placement;
    const bool has_arbiter = !arguments->arbiter.home.empty() || !arguments->arbiter.etcd.empty();
    if (!has_policy && !has_arbiter) {
      return bad_input("give --copies, --erasure or --placement; or --home or --etcd");
    }
    FOG_ASSIGN(Client client, site.connect());
    if (has_policy) {
      FOG_TRY(change_policy(client, arguments->name, policy));
    }
    return has_arbiter ? change_arbiter(client, arguments->name, arguments->arbiter) : ok();
  });
}

void add_list(Command& buckets, const SiteOption& site) {
  const auto json = std::make_shared<bool>(false);
  Command command = buckets.subcommand("ls", "List the cluster's buckets");
  command.flag("--json", *json, "Print JSON");
  command.action([=]() -> Status {
    FOG_ASSIGN(Client client, site.connect());
    FOG_ASSIGN(const std::vector<BucketInfo> all, list_buckets(client));
    fmt::print("{}", describe(all, format_for(*json)));
    return ok();
  });
}

void add_remove_bucket(Command& buckets, const SiteOption& site) {
  const auto name = std::make_shared<std::string>();
  Command command = buckets.subcommand("rm", "Remove an empty bucket, and its old versions");
  command.option("NAME", *name, "The bucket").required();
  command.footer("Exit code 5: it is not empty. 'fog rm -r NAME' empties it.");
  command.action([=]() -> Status {
    FOG_ASSIGN(Client client, site.connect());
    return remove_bucket(client, *name);
  });
}

}  // namespace

void add_bucket_commands(Command& program, const SiteOption& site) {
  Command buckets = program.subcommand("bucket", "Create, change, list and remove buckets");
  add_create(buckets, site);
  add_set(buckets, site);
  add_list(buckets, site);
  add_remove_bucket(buckets, site);
}

}  // namespace fog
