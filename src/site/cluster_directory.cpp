#include "fog/site/cluster_directory.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <utility>

#include "fog/net/certificates.hpp"
#include "fog/site/cluster_file.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kAuthorityKey = "ca.key";
constexpr std::string_view kAuthorityCertificate = "ca.crt";

Status write_site(const SiteDirectory& site, const SiteSettings& settings,
                  const std::string& cluster_text, const Identity& authority) {
  // Whoever can enter it can use the site's socket.
  if (::mkdir(site.path().c_str(), 0750) != 0) {
    return errno_error("cannot create " + site.path().native());
  }
  FOG_ASSIGN(const Identity identity, issue_certificate(authority, settings.name));
  FOG_TRY(write_file(site.key_file(), identity.key, 0600));
  FOG_TRY(write_file(site.certificate_file(), identity.certificate));
  FOG_TRY(write_file(site.authority_file(), authority.certificate));
  FOG_TRY(write_file(site.cluster_file(), cluster_text));
  FOG_TRY(write_file(site.settings_file(), format_settings(settings)));
  return sync_directory(site.path());
}

Status write_cluster(const fs::path& directory, const Cluster& cluster, SiteSettings settings) {
  FOG_ASSIGN(const Identity authority, create_authority());
  FOG_TRY(write_file(directory / kAuthorityKey, authority.key, 0600));
  FOG_TRY(write_file(directory / kAuthorityCertificate, authority.certificate));
  const std::string cluster_text = format_cluster_file(cluster);
  for (const SiteId site : cluster.sites()) {
    settings.name = cluster.name(site);
    FOG_TRY(
        write_site(SiteDirectory(directory / settings.name), settings, cluster_text, authority));
  }
  return sync_directory(directory);
}

}  // namespace

Status create_cluster_directory(const fs::path& directory, const Cluster& cluster,
                                SiteSettings settings) {
  std::error_code failure;
  if (fs::exists(directory / kAuthorityKey, failure) || find_sites(directory)) {
    return bad_input(
        "{} already holds a cluster, which was left as it is: choose another directory",
        directory.native());
  }
  std::vector<fs::path> ours{directory / kAuthorityKey, directory / kAuthorityCertificate};
  for (const SiteId site : cluster.sites()) {
    ours.push_back(directory / cluster.name(site));
  }
  for (const fs::path& path : ours) {
    if (fs::exists(fs::symlink_status(path, failure))) {
      return bad_input("{} is in the way, and was left as it is: choose another directory",
                       path.native());
    }
  }
  if (fs::create_directories(directory, failure); failure) {
    return bad_input("cannot create {}: {}", directory.native(), failure.message());
  }
  // Of two that start at once, only one may go on, or the loser would clear up after the winner.
  if (const Result<Fd> claim = open_file(ours.front(), O_CREAT | O_EXCL | O_WRONLY, 0600); !claim) {
    return claim.error();
  }
  Status written = write_cluster(directory, cluster, std::move(settings));
  if (!written) {
    for (const fs::path& path : ours) {
      fs::remove_all(path, failure);
    }
  }
  return written;
}

Result<std::vector<SiteDirectory>> find_sites(const fs::path& directory,
                                              const std::vector<std::string>& wanted) {
  std::vector<SiteDirectory> sites;
  for (const std::string& name : wanted) {
    const Result<SiteDirectory> site = SiteDirectory::open(directory / name);
    if (!site) {
      return bad_input("{} has no site called {}", directory.native(), name);
    }
    sites.push_back(*site);
  }
  if (!wanted.empty()) {
    return sites;
  }
  if (const Result<SiteDirectory> single = SiteDirectory::open(directory)) {
    return std::vector{*single};
  }
  std::error_code failure;
  for (const fs::directory_entry& entry : fs::directory_iterator(directory, failure)) {
    if (const Result<SiteDirectory> site = SiteDirectory::open(entry.path())) {
      sites.push_back(*site);
    }
  }
  if (failure) {
    return bad_input("{}: {}", directory.native(), failure.message());
  }
  if (sites.empty()) {
    return bad_input("{} holds no sites: 'fog init' makes them", directory.native());
  }
  std::ranges::sort(sites, {}, &SiteDirectory::path);
  return sites;
}

}  // namespace fog
