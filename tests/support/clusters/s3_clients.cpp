#include "fog/clusters/s3_clients.hpp"

namespace fog {

testing::AssertionResult run_s3_clients(const RealCluster& cluster, const std::string& script) {
  const TempDir home;
  const std::string clients = source_file("tests/s3/clients");
  const Result<ProcessOutput> output =
      run_process({"env", "-i", "-C", cluster.scratch().path(), "PATH=/usr/bin:/bin:/usr/local/bin",
                   "HOME=" + home.path().native(), "CLIENTS=" + clients,
                   "FOG=" + built_program("fog"), "A=" + cluster.client("a").status().value().s3,
                   "B=" + cluster.client("b").status().value().s3, "bash", "-c",
                   "source \"$CLIENTS/environment.sh\"\n" + script});
  if (!output) {
    return testing::AssertionFailure() << output.error().message();
  }
  if (output->exit_code != 0) {
    return testing::AssertionFailure() << output->out << output->err;
  }
  return testing::AssertionSuccess();
}

}  // namespace fog
