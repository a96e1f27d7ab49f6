#include "chain_sites.hpp"

#include <filesystem>

#include "fog/client/bucket.hpp"

namespace fog {

std::vector<std::string> ChainRun::sites() const {
  std::vector<std::string> all(steps.size());
  std::ranges::transform(steps, all.begin(), &StepReport::site);
  return all;
}

std::vector<std::string> ChainRun::outputs() const {
  std::vector<std::string> all(steps.size());
  std::ranges::transform(steps, all.begin(), [](const StepReport& step) {
    return step.output.text + step.errors.text;
  });
  return all;
}

void ChainSites::set_up(const std::string& topology, const std::vector<std::string>& workers) {
  cluster.emplace(topology);
  std::filesystem::copy(source_file("tests/coordination/chains/operators"), operators());
  for (const std::string& worker : workers) {
    cluster->set(worker, "operators", fmt::format("\"{}\"", operators()));
  }
}

void ChainSites::start(const std::vector<std::string>& bucket_options) {
  cluster->start();
  std::vector<std::string> command{"bucket", "create", "work"};
  command.insert(command.end(), bucket_options.begin(), bucket_options.end());
  const ProcessOutput created = cluster->fog("a", command);
  ASSERT_EQ(created.exit_code, 0) << created.err;
  for (const auto& site : std::filesystem::directory_iterator(cluster->directory())) {
    if (Result<Client> client = Client::connect(site.path())) {
      ASSERT_TRUE(eventually([&] { return !list_buckets(*client).value().empty(); }));
    }
  }
}

ChainRun ChainSites::run(const Chain& chain, const std::string& caller,
                         const std::function<void(const StepReport&)>& after_step) const {
  Client client = cluster->client(caller);
  ChainRun result;
  result.status = run_chain(client, chain, [&](const StepReport& step) {
    result.steps.push_back(step);
    if (after_step) {
      after_step(step);
    }
  });
  return result;
}

std::future<ChainRun> ChainSites::begin(const Chain& chain, const std::string& caller) const {
  return std::async(std::launch::async, [=, this] { return run(chain, caller); });
}

void ChainSites::put(const std::string& key, const std::string& content) const {
  Client client = cluster->client("a");
  Bucket bucket(client, "work");
  ASSERT_TRUE(succeeded(bucket.put(key, content)));
  ASSERT_TRUE(succeeded(bucket.settle(30s)));
}

std::string ChainSites::get(const std::string& key) const {
  Client client = cluster->client("a");
  Result<std::string> content = not_found("(nothing)");
  eventually([&] {
    if (const Result<Version> version = Bucket(client, "work").stat(key)) {
      content = client.get(version->content.cid, {.holder = version->content.holder});
    }
    return content.has_value();
  });
  return content ? *content : content.error().message();
}

std::string ChainSites::await_pause(const std::string& name) const {
  return get("paused/" + name);
}

bool is_running(const std::string& text) {
  const Result<std::string> status = read_file(fmt::format("/proc/{}/stat", std::stoi(text)), 4096);
  return status && status->find(") Z ") == std::string::npos;
}

}  // namespace fog
