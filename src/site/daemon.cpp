#include "fog/site/daemon.hpp"

#include <unistd.h>

#include <csignal>
#include <utility>

#include <spdlog/spdlog.h>

#include "fog/base/service.hpp"
#include "fog/base/system_runtime.hpp"
#include "fog/base/version.hpp"
#include "fog/buckets/etcd/etcd_log.hpp"
#include "fog/disk/local_disk.hpp"
#include "fog/net/http/listener.hpp"
#include "fog/net/local/unix_socket.hpp"
#include "fog/site/bucket_requests.hpp"
#include "fog/site/chain_requests.hpp"
#include "fog/site/cluster_directory.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/site/durability_requests.hpp"
#include "fog/site/file_cluster_store.hpp"
#include "fog/site/membership/membership.hpp"
#include "fog/site/monitor/monitor.hpp"
#include "fog/site/object_requests.hpp"
#include "fog/site/ports.hpp"
#include "fog/site/s3_front.hpp"
#include "fog/site/space_requests.hpp"
#include "fog/site/status_requests.hpp"

namespace fog {
namespace {

// Well within what `fog down` and systemd allow before they kill.
constexpr Duration kWindDownTime = 10s;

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
               open_socket_network(runtime_, cluster_, self, credentials, settings.network,
                                   [this] { return site_->context().clock.surely_passed(); }));
    FOG_ASSIGN(disk_, open_local_disk(directory_.data()));
    FOG_ASSIGN(etcd_, etcd::open_log(runtime_, settings.etcd, directory_.path()));
    FOG_ASSIGN(site_, Site::open(runtime_, *network_, *disk_, *etcd_, cluster_, *store_, settings));
    site_->membership().on_removal([this] { runtime_.spawn(stop_soon()); });
    object_requests_.emplace(*site_, server_);
    bucket_requests_.emplace(*site_, server_);
    space_requests_.emplace(*site_, server_);
    durability_requests_.emplace(*site_, server_);
    status_requests_.emplace(*site_, server_);
    FOG_TRY(chain_requests_.emplace(*site_, server_, directory_).start());
    FOG_TRY(s3_.emplace(*site_, server_).start(directory_));
    FOG_TRY(start_monitor(credentials.site.certificate));
    FOG_TRY(listen_on_unix_socket(runtime_, directory_.socket(),
                                  std::bind_front(&LocalServer::accept, &server_)));
    announce();
    return ok();
  }

  void run() { runtime_.run(until_stopped()); }

 private:
  Status open_store(const std::string& name) {
    FOG_ASSIGN(std::string authority, read_file(directory_.authority_file(), kMaxPemSize));
    store_.emplace(directory_.cluster_file(), std::move(authority));
    store_->keep_certificate(name, directory_.certificate_file());
    if (!store_->verify(store_->format(cluster_.description()))) {
      spdlog::warn(
          "cluster.toml was edited: the edit affects only this site, until the cluster next "
          "changes");
    }
    return store_->store_certificate(cluster_.description());
  }

  const Address& address() const { return cluster_.address(site_->context().self); }

  Status start_monitor(const std::string& certificate) {
    const SiteSettings& settings = site_->settings();
    monitor_.emplace(site_->context(), site_->objects(), *disk_,
                     monitor::Subject{std::string(settings.locator_name()), certificate,
                                      settings.monitor.listen.empty(),
                                      std::bind_front(&Daemon::counters, this)});
    if (!settings.monitor.enabled) {
      return ok();
    }
    const Binding bound = monitor_binding(settings, address());
    return http::listen(runtime_, "the monitor", bound.host, bound.port, std::nullopt,
                        monitor_->server());
  }

  Counters counters() {
    Counters all = site_->counters();
    all["local_clients"] = server_.connections();
    all["local_clients_waiting"] = server_.waiting();
    all["s3_connections"] = s3_->server().connections();
    return all;
  }

  void announce() {
    const SiteSettings& settings = site_->settings();
    const std::optional<SiteId> parent = cluster_.parent(site_->context().self);
    const Counters held = site_->counters();
    spdlog::info("fog {}: {} in a cluster of {}, with {} objects in {}", program_version(),
                 parent ? "under " + cluster_.name(*parent) : "the root", cluster_.sites().size(),
                 held.at("objects"), format_size(static_cast<double>(held.at("stored_bytes"))));
    const auto or_off = [](const std::string& url) { return url.empty() ? "off" : "at " + url; };
    spdlog::info("serving: RPC on {}, DNS on {}, S3 {}, monitor {}",
                 format_endpoint(address().host, address().rpc_port),
                 format_endpoint(address().host, address().dns_port),
                 or_off(s3_url(settings, address())), or_off(monitor_url(settings, address())));
    notify_supervisor("READY=1");
  }

  // The delay lets the administrator get its reply to the description that removes this site.
  Task<> stop_soon() {
    co_await runtime_.sleep(500ms);
    ::kill(::getpid(), SIGTERM);
  }

  Task<> until_stopped() {
    co_await std::move(stop_signal_);
    notify_supervisor("STOPPING=1");
    co_await wind_down();
    site_->save_clock();
    // Nothing acknowledged depends on this. It saves fetching the latest cached copies again.
    co_await site_->context().journal.sync();
    spdlog::info("stopped");
  }

  // Other sites are served to the last, and then turn to other holders by themselves.
  Task<> wind_down() {
    ::unlink(directory_.socket().c_str());
    monitor_->note_stopping();
    server_.wind_down();
    s3_->server().wind_down();
    const auto under_way = [this] { return server_.busy() + s3_->server().connections(); };
    spdlog::info("stopping");

    const Future<bool> signalled_again(runtime_, next_signal());
    const Instant deadline = runtime_.now() + kWindDownTime;
    while (under_way() > 0 && runtime_.now() < deadline && !signalled_again.ready()) {
      co_await signalled_again.wait(runtime_.now() + 10ms);
    }
    if (under_way() > 0) {
      spdlog::warn("requests that are cut off, unacknowledged: {}", under_way());
    }
  }

  Task<bool> next_signal() {
    co_await runtime_.stop_signal();
    co_return true;
  }

  const SiteDirectory& directory_;
  Cluster cluster_;
  std::optional<FileClusterStore> store_;
  SystemRuntime runtime_;
  Task<> stop_signal_;
  std::unique_ptr<Network> network_;
  std::unique_ptr<Disk> disk_;
  std::unique_ptr<buckets::SharedLog> etcd_;
  std::unique_ptr<Site> site_;
  LocalServer server_{runtime_};
  std::optional<ObjectRequests> object_requests_;
  std::optional<BucketRequests> bucket_requests_;
  std::optional<SpaceRequests> space_requests_;
  std::optional<DurabilityRequests> durability_requests_;
  std::optional<StatusRequests> status_requests_;
  std::optional<ChainRequests> chain_requests_;
  std::optional<S3Front> s3_;
  std::optional<monitor::Monitor> monitor_;
};

}  // namespace

Status serve_site(const SiteDirectory& directory) {
  FOG_ASSIGN(const Fd lock, directory.lock());
  FOG_ASSIGN(SiteSettings settings, read_settings(directory.settings_file()));
  settings.installed = time_of_installation(directory);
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
