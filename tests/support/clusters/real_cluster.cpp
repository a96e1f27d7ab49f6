#include "fog/clusters/real_cluster.hpp"

#include <fcntl.h>
#include <sys/socket.h>

#include <csignal>
#include <random>
#include <thread>
#include <utility>

#include <gtest/gtest.h>

#include "fog/base/check.hpp"
#include "fog/clusters/probes.hpp"
#include "fog/site/cluster_directory.hpp"

namespace fog {
namespace {

// Below the ports that the kernel hands out by itself.
constexpr int kLowestPort = 20'000;
constexpr int kRanges = 190;

bool all_free(int first, int count) {
  for (int port = first; port < first + count; ++port) {
    if (!bind_to_loopback(SOCK_STREAM, port) || !bind_to_loopback(SOCK_DGRAM, port)) {
      return false;
    }
  }
  return true;
}

}  // namespace

// Whoever holds the port just below a range owns the range.
PortRange::PortRange() {
  std::random_device random;
  for (int attempt = 0; !claim_ || !all_free(first_, kSize); ++attempt) {
    FOG_CHECK(attempt < 10 * kRanges);
    first_ = static_cast<std::uint16_t>(kLowestPort + random() % kRanges * (kSize + 1) + 1);
    claim_ = bind_to_loopback(SOCK_DGRAM, first_ - 1);
  }
}

std::string RealCluster::renater8() {
  return content_of(source_file("topologies/renater8.csv"));
}

RealCluster::RealCluster(const std::string& topology, std::vector<std::string> init_options) {
  init_options.insert(init_options.begin(),
                      {"init", scratch_.write("topology", topology), "--dir", directory(),
                       "--base-port", std::to_string(ports_.first())});
  const ProcessOutput made = run_fog(init_options);
  EXPECT_EQ(made.exit_code, 0) << made.err;
}

RealCluster::~RealCluster() {
  for (const auto& [site, process] : processes_) {
    process.signal(SIGCONT);
    process.signal(SIGTERM);
  }
  for (auto& [site, process] : processes_) {
    EXPECT_EQ(process.wait_for(60s).value_or(-1), 0) << log(site);
  }
}

void RealCluster::start(std::vector<std::string> sites, const std::string& clock) {
  if (sites.empty()) {
    const std::vector<SiteDirectory> all = find_sites(directory()).value();
    for (const SiteDirectory& site : all) {
      sites.push_back(site.path().filename());
    }
  }
  for (const std::string& site : sites) {
    const Fd log =
        open_file(SiteDirectory(directory(site)).log_file(), O_WRONLY | O_CREAT | O_APPEND).value();
    const std::vector<std::string> command =
        with_clock(clock, {built_program("fog"), "serve", directory(site)});
    FOG_CHECK(
        processes_.emplace(site, Process::start(command, {.errors = log.get()}).value()).second);
  }
  for (const std::string& site : sites) {
    const auto serves = [&] {
      Result<Client> client = Client::connect(directory(site));
      return client && client->status();
    };
    eventually([&] { return serves() || processes_.at(site).wait_for(0ms); });
    EXPECT_TRUE(serves()) << log(site);
  }
}

void RealCluster::stop(const std::string& site) {
  processes_.at(site).signal(SIGTERM);
  await_end(site);
}

void RealCluster::await_end(const std::string& site) {
  EXPECT_EQ(processes_.at(site).wait_for(60s).value_or(-1), 0) << log(site);
  processes_.erase(site);
}

void RealCluster::kill(const std::string& site) {
  processes_.at(site).signal(SIGKILL);
  EXPECT_EQ(processes_.at(site).wait(), 128 + SIGKILL) << log(site);
  processes_.erase(site);
}

Client RealCluster::client(const std::string& site) const {
  return Client::connect(directory(site)).value();
}

ProcessOutput RealCluster::fog(const std::string& site, std::vector<std::string> arguments,
                               std::string_view input) const {
  arguments.insert(arguments.begin(), {"-s", directory(site)});
  return run_fog(std::move(arguments), input);
}

Cid RealCluster::put(const std::string& site, std::string_view content) const {
  Client writer = client(site);
  const Cid object = writer.put(content).value().cid;
  EXPECT_TRUE(eventually([&] { return writer.settle(object).value(); }));
  return object;
}

void RealCluster::set(const std::string& site, const std::string& key,
                      const std::string& toml_value) const {
  const std::filesystem::path file = SiteDirectory(directory(site)).settings_file();
  std::string text = content_of(file);
  const std::size_t line = text.find("\n" + key + " = ");
  FOG_CHECK(line != std::string::npos);
  text.replace(line, text.find('\n', line + 1) - line, fmt::format("\n{} = {}", key, toml_value));
  write_file(file, text).value();
}

std::string RealCluster::log(const std::string& site) const {
  return content_of(SiteDirectory(directory(site)).log_file());
}

std::vector<std::string> with_clock(const std::string& clock, std::vector<std::string> command) {
  if (!clock.empty()) {
    // The program `faketime` would stand between the command and its signals.
    std::string library =
        run_process({"faketime", "-m", "now", "printenv", "LD_PRELOAD"}).value().out;
    library.pop_back();
    command.insert(command.begin(),
                   {"env", "LD_PRELOAD=" + library, "FAKETIME=" + clock, "DONT_FAKE_MONOTONIC=1"});
  }
  return command;
}

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + 60s;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(10ms);
  }
  return true;
}

}  // namespace fog
