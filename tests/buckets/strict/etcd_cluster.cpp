#include "etcd_cluster.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

namespace fog {

EtcdCluster::EtcdCluster(std::size_t size, std::vector<std::string> tls_options)
    : tls_options_(std::move(tls_options)), members_(size) {
  for (std::size_t member = 0; member < size; ++member) {
    start(member);
  }
}

std::string EtcdCluster::url(std::size_t member) const {
  return fmt::format("http{}://127.0.0.1:{}", tls_options_.empty() ? "" : "s",
                     ports_.first() + 2 * member);
}

std::string EtcdCluster::peer_url(std::size_t member) const {
  return fmt::format("http://127.0.0.1:{}", ports_.first() + 2 * member + 1);
}

std::string EtcdCluster::urls() const {
  std::string all = url(0);
  for (std::size_t member = 1; member < members_.size(); ++member) {
    all += "," + url(member);
  }
  return all;
}

void EtcdCluster::start(std::size_t member) {
  std::vector<std::string> peers(members_.size());
  for (std::size_t each = 0; each < peers.size(); ++each) {
    peers[each] = fmt::format("m{}={}", each, peer_url(each));
  }
  const std::string name = fmt::format("m{}", member);
  std::vector<std::string> arguments{"etcd",
                                     "--name=" + name,
                                     "--data-dir=" + scratch_ / name,
                                     "--listen-client-urls=" + url(member),
                                     "--advertise-client-urls=" + url(member),
                                     "--listen-peer-urls=" + peer_url(member),
                                     "--initial-advertise-peer-urls=" + peer_url(member),
                                     fmt::format("--initial-cluster={}", fmt::join(peers, ","))};
  arguments.insert(arguments.end(), tls_options_.begin(), tls_options_.end());
  members_[member].emplace(Process::start(arguments, {}).value());
}

std::size_t EtcdCluster::leader() const {
  std::size_t member = 0;
  EXPECT_TRUE(eventually([&] {
    member = (member + 1) % members_.size();
    const ProcessOutput asked = run_process({"curl", "-s", "--noproxy", "*", "-m", "1", "-d", "{}",
                                             url(member) + "/v3/maintenance/status"})
                                    .value();
    nlohmann::json status = nlohmann::json::parse(asked.out, nullptr, false);
    return status.contains("leader") && status["leader"] == status["header"]["member_id"];
  }));
  return member;
}

}  // namespace fog
