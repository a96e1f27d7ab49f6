#include "fog/cli/command.hpp"

int main(int argc, char** argv) {
  fog::Command fog = fog::Command::program(
      "fog", "An object store for many small sites on slow, unreliable links.");
  return fog.main(argc, argv);
}
