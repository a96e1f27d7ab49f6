#include "fog/base/operator_limits.hpp"
#include "fog/cli/access_key_commands.hpp"
#include "fog/cli/bucket_commands.hpp"
#include "fog/cli/chain_command.hpp"
#include "fog/cli/change_commands.hpp"
#include "fog/cli/cluster_commands.hpp"
#include "fog/cli/doctor_command.hpp"
#include "fog/cli/get_commands.hpp"
#include "fog/cli/key_commands.hpp"
#include "fog/cli/mount_command.hpp"
#include "fog/cli/plan_commands.hpp"
#include "fog/cli/put_command.hpp"
#include "fog/cli/salvage_command.hpp"
#include "fog/cli/space_commands.hpp"
#include "fog/cli/status_commands.hpp"
#include "fog/cli/treegen_command.hpp"
#include "fog/cli/tuple_commands.hpp"
#include "fog/coordination/sandbox/supervisor.hpp"

int main(int argc, char** argv) {
  if (argc == 2 && argv[1] == fog::kSuperviseArgument) {
    fog::supervise_operator();
  }
  fog::Command program = fog::Command::program(
      "fog", "An object store for many small sites on slow, unreliable links.");
  const fog::SiteOption site(program);
  fog::add_cluster_commands(program);
  fog::add_change_commands(program);
  fog::add_put_command(program, site);
  fog::add_get_commands(program, site);
  fog::add_bucket_commands(program, site);
  fog::add_key_commands(program, site);
  fog::add_access_key_commands(program, site);
  fog::add_mount_command(program, site);
  fog::add_tuple_commands(program, site);
  fog::add_chain_command(program, site);
  fog::add_space_commands(program, site);
  fog::add_status_commands(program, site);
  fog::add_doctor_command(program, site);
  fog::add_salvage_command(program, site);
  fog::add_treegen_commands(program);
  fog::add_plan_commands(program);
  program.footer(
      "To begin:\n"
      "  fog init TOPOLOGY --dir cluster && fog up cluster\n"
      "  fog -s cluster/SITE put FILE\n"
      "  fog -s cluster/OTHER_SITE get CID -o FILE --trace\n\n"
      "Exit codes: 0 done, 1 failed, 2 bad usage or input, 3 not found, 4 unavailable,\n"
      "5 condition not met.");
  return program.main(argc, argv);
}
