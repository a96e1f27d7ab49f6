#include "fog/site/administration.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <csignal>

#include <spdlog/spdlog.h>

#include "fog/net/socket_network.hpp"
#include "fog/site/cluster_file.hpp"

namespace fog {

Administration::Administration(std::filesystem::path directory, Fd lock, Identity authority,
                               const Cluster& cluster)
    : directory_(std::move(directory)),
      lock_(std::move(lock)),
      authority_(std::move(authority)),
      cluster_(cluster),
      store_(directory_ / kClusterFile, authority_.certificate) {}

Result<std::unique_ptr<Administration>> Administration::open(
    const std::filesystem::path& directory) {
  Result<Fd> lock = open_file(directory / kAuthorityKey, O_RDONLY);
  if (!lock) {
    return bad_input("{}: this needs the directory that 'fog init' made, with the CA's key",
                     lock.error().message());
  }
  if (::flock(lock->get(), LOCK_EX | LOCK_NB) != 0) {
    return failed("another command is changing the cluster in {}", directory.native());
  }
  Identity authority;
  FOG_ASSIGN(authority.certificate, read_file(directory / kAuthorityCertificate, kMaxPemSize));
  FOG_ASSIGN(authority.key, read_file(directory / kAuthorityKey, kMaxPemSize));
  FOG_ASSIGN(const Cluster cluster, read_cluster_file(directory / kClusterFile));
  std::unique_ptr<Administration> opened(
      new Administration(directory, *std::move(lock), std::move(authority), cluster));
  FOG_TRY(opened->start());
  return opened;
}

Status Administration::start() {
  if (!store_.verify(store_.format(cluster_.description()))) {
    return bad_input("{} was edited: put any site's copy in its place",
                     (directory_ / kClusterFile).native());
  }
  spdlog::set_level(spdlog::level::off);  // What fails is reported with the result.
  std::signal(SIGPIPE, SIG_IGN);
  Credentials credentials{authority_.certificate};
  // Its key ends with this process, so its dates need not rest on this host's clock.
  const CertificateEnd never = std::chrono::sys_days(std::chrono::year(2200) / 1 / 1);
  FOG_ASSIGN(credentials.site,
             issue_certificate(authority_, std::string(kAdministratorName), 1, never));
  FOG_ASSIGN(network_, open_administrators_network(runtime_, cluster_, credentials));
  administrator_.emplace(runtime_, *network_, cluster_, store_,
                         std::bind_front(&sign_description, authority_));
  FOG_ASSIGN(generations_, run(administrator_->catch_up()));
  return ok();
}

}  // namespace fog
