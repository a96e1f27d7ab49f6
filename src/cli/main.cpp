#include "fog/cli/command.hpp"
#include "fog/cli/treegen_command.hpp"

int main(int argc, char** argv) {
  fog::Command fog = fog::Command::program(
      "fog", "An object store for many small sites on slow, unreliable links.");
  fog::add_treegen_commands(fog);
  return fog.main(argc, argv);
}
