#include "fog/site/daemon.hpp"

#include <unistd.h>

#include <csignal>
#include <utility>

#include <spdlog/spdlog.h>

#include "fog/base/service.hpp"
#include "fog/base/system_runtime.hpp"
#include "fog/change/membership.hpp"
#include "fog/disk/local_disk.hpp"
#include "fog/etcd/etcd_log.hpp"
#include "fog/net/unix_socket.hpp"
#include "fog/site/bucket_requests.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/site/durability_requests.hpp"
#include "fog/site/file_cluster_store.hpp"
#include "fog/site/object_requests.hpp"
#include "fog/site/s3_front.hpp"
#include "fog/site/space_requests.hpp"
#include "fog/site/status_requests.hpp"

namespace fog {
namespace {

Result<Credentials> read_credentials(const SiteDirectory& directory) {
  Credentials credentials;
  FOG_ASSIGN(credentials.authority, read_file(directory.authority_file(), kMaxPemSize));
  FOG_ASSIGN(credentials.site.certificate, read_file(directory.certificate_file(), kMaxPemSize));
  FOG_ASSIGN(credentials.site.key, read_file(directory.key_file(), kMaxPemSize));
  return credentials;
}

// The members are destroyed from the last to the first, after the tasks that use them.
class Daemon {
 public:
  Daemon(const SiteDirectory& directory, const Cluster& cluster)
      : directory_(directory), cluster_(cluster), stop_signal_(runtime_.stop_signal()) {}
  Daemon(const Daemon&) = delete;
  Daemon& operator=(const Daemon&) = delete;
  ~Daemon() { runtime_.halt(); }

  Status start(const SiteSettings& settings) {
    FOG_ASSIGN(const SiteId self, cluster_.member(settings.name));
    FOG_TRY(open_store(settings.name));
    FOG_ASSIGN(const Credentials credentials, read_credentials(directory_));
    FOG_ASSIGN(network_,
               open_socket_network(runtime_, cluster_, self, credentials, settings.network));
    FOG_ASSIGN(disk_, open_local_disk(directory_.data()));
    FOG_ASSIGN(etcd_, etcd::open_log(runtime_, settings.etcd, directory_.path()));
    FOG_ASSIGN(site_, Site::open(runtime_, *network_, *disk_, *etcd_, cluster_, *store_, settings));
    site_->membership().on_removal([this] { runtime_.spawn(stop_soon()); });
    object_requests_.emplace(*site_, server_);
    bucket_requests_.emplace(*site_, server_);
    space_requests_.emplace(*site_, server_);
    durability_requests_.emplace(*site_, server_);
    status_requests_.emplace(*site_, server_);
    FOG_TRY(s3_.emplace(*site_, server_).start(directory_));
    FOG_TRY(listen_on_unix_socket(runtime_, directory_.socket(),
                                  std::bind_front(&LocalServer::accept, &server_)));
    const Address& address = cluster_.address(self);
    spdlog::info("serving: RPC on {}, DNS on {}", format_endpoint(address.host, address.rpc_port),
                 format_endpoint(address.host, address.dns_port));
    return ok();
  }

  void run() { runtime_.run(until_stopped()); }

 private:
  Status open_store(const std::string& name) {
    FOG_ASSIGN(std::string authority, read_file(directory_.authority_file(), kMaxPemSize));
    store_.emplace(directory_.cluster_file(), std::move(authority));
    store_->keep_certificate(name, directory_.certificate_file());
    if (!store_->verify(store_->format(cluster_.description()))) {
      spdlog::warn("cluster.toml was edited: that holds only here, and until the next change");
    }
    return store_->store_certificate(cluster_.description());
  }

  // The administrator is still waiting for the reply to the news.
  Task<> stop_soon() {
    co_await runtime_.sleep(500ms);
    ::kill(::getpid(), SIGTERM);
  }

  Task<> until_stopped() {
    co_await std::move(stop_signal_);
    spdlog::info("stopping");
    ::unlink(directory_.socket().c_str());
    // Nothing acknowledged depends on this. It saves fetching the latest cached copies again.
    co_await site_->context().journal.sync();
  }

  const SiteDirectory& directory_;
  Cluster cluster_;
  std::optional<FileClusterStore> store_;
  SystemRuntime runtime_;
  Task<> stop_signal_;
  std::unique_ptr<Network> network_;
  std::unique_ptr<Disk> disk_;
  std::unique_ptr<names::SharedLog> etcd_;
  std::unique_ptr<Site> site_;
  LocalServer server_{runtime_};
  std::optional<ObjectRequests> object_requests_;
  std::optional<BucketRequests> bucket_requests_;
  std::optional<SpaceRequests> space_requests_;
  std::optional<DurabilityRequests> durability_requests_;
  std::optional<StatusRequests> status_requests_;
  std::optional<S3Front> s3_;
};

}  // namespace

Status serve_site(const SiteDirectory& directory) {
  FOG_ASSIGN(const Fd lock, directory.lock());
  FOG_ASSIGN(const SiteSettings settings, read_settings(directory.settings_file()));
  FOG_ASSIGN(const Cluster cluster, read_cluster_file(directory.cluster_file()));
  become_service(settings.name);
  spdlog::set_level(spdlog::level::from_str(settings.log_level));
  Daemon daemon(directory, cluster);
  if (const Status started = daemon.start(settings); !started) {
    return started.error().within(settings.name);
  }
  daemon.run();
  return ok();
}

}  // namespace fog
