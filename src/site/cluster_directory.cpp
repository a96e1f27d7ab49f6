#include "fog/site/cluster_directory.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <utility>

#include "fog/net/certificates.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/site/file_cluster_store.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kTemplateFile = "new-site.toml";

Status write_site(const SiteDirectory& site, const SiteSettings& settings,
                  const std::string& cluster_text, const Credentials& credentials) {
  // Whoever can enter it can use the site's socket.
  if (::mkdir(site.path().c_str(), 0750) != 0) {
    return errno_error("cannot create " + site.path().native());
  }
  FOG_TRY(write_file(site.key_file(), credentials.site.key, 0600));
  FOG_TRY(write_file(site.certificate_file(), credentials.site.certificate));
  FOG_TRY(write_file(site.authority_file(), credentials.authority));
  FOG_TRY(write_file(site.cluster_file(), cluster_text));
  FOG_TRY(write_file(site.settings_file(), format_settings(settings)));
  return sync_directory(site.path());
}

Status write_cluster(const fs::path& directory, const Cluster& cluster, SiteSettings settings) {
  FOG_ASSIGN(const Identity authority, create_authority());
  FOG_TRY(write_file(directory / kAuthorityKey, authority.key, 0600));
  FOG_TRY(write_file(directory / kAuthorityCertificate, authority.certificate));
  Description description = cluster.description();
  std::vector<Credentials> credentials(cluster.size(), {authority.certificate});
  for (const SiteId site : cluster.sites()) {
    FOG_ASSIGN(credentials[site].site, issue_certificate(authority, cluster.name(site)));
    FOG_ASSIGN(description.members[site].key, public_key_of(credentials[site].site.certificate));
  }
  FOG_ASSIGN(description.signature, sign_description(authority, description));
  const std::string cluster_text = format_cluster_file(description);
  FOG_TRY(write_file(directory / kClusterFile, cluster_text));
  settings.name = "new-site";
  FOG_TRY(write_file(directory / kTemplateFile, format_settings(settings)));
  for (const SiteId site : cluster.sites()) {
    settings.name = cluster.name(site);
    FOG_TRY(write_site(SiteDirectory(directory / settings.name), settings, cluster_text,
                       credentials[site]));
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
  std::vector<fs::path> ours{directory / kAuthorityKey, directory / kAuthorityCertificate,
                             directory / kClusterFile, directory / kTemplateFile};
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
  // If two commands start at once, only one may go on. Otherwise the loser's clean-up would remove
  // the winner's files.
  if (const Result<Fd> created = open_file(ours.front(), O_CREAT | O_EXCL | O_WRONLY, 0600);
      !created) {
    return created.error();
  }
  Status written = write_cluster(directory, cluster, std::move(settings));
  if (!written) {
    for (const fs::path& path : ours) {
      fs::remove_all(path, failure);
    }
  }
  return written;
}

Status add_site_directory(const fs::path& directory, const Cluster& cluster,
                          const std::string& name, const Identity& identity) {
  const SiteDirectory site(directory / name);
  std::error_code failure;
  if (fs::exists(fs::symlink_status(site.path(), failure))) {
    return bad_input("{} is in the way, and was left as it is: move or delete it",
                     site.path().native());
  }
  FOG_ASSIGN(SiteSettings settings, read_settings(directory / kTemplateFile));
  settings.name = name;
  Credentials credentials{.site = identity};
  FOG_ASSIGN(credentials.authority, read_file(directory / kAuthorityCertificate, kMaxPemSize));
  Status written =
      write_site(site, settings, format_cluster_file(cluster.description()), credentials);
  if (!written) {
    fs::remove_all(site.path(), failure);
  }
  return written;
}

std::optional<WallTime> time_of_installation(const SiteDirectory& directory) {
  struct statx file{};
  if (::statx(AT_FDCWD, directory.authority_file().c_str(), 0, STATX_MTIME, &file) != 0) {
    return std::nullopt;
  }
  return WallTime(std::chrono::seconds(file.stx_mtime.tv_sec));
}

Result<Credentials> read_credentials(const SiteDirectory& directory) {
  Credentials credentials;
  FOG_ASSIGN(credentials.authority, read_file(directory.authority_file(), kMaxPemSize));
  FOG_ASSIGN(credentials.site.certificate, read_file(directory.certificate_file(), kMaxPemSize));
  FOG_ASSIGN(credentials.site.key, read_file(directory.key_file(), kMaxPemSize));
  return credentials;
}

void leave_out_removed(const fs::path& directory, std::vector<SiteDirectory>& sites) {
  const Result<Cluster> cluster = read_cluster_file(directory / kClusterFile);
  for (SiteId site = 0; cluster && site < cluster->size(); ++site) {
    if (!cluster->contains(site)) {
      std::erase_if(sites, [&](const SiteDirectory& listed) {
        return listed.path() == directory / cluster->name(site);
      });
    }
  }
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
