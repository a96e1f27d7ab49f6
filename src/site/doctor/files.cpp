#include "fog/site/doctor/files.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <utility>

#include <fmt/chrono.h>

#include "fog/disk/local_disk.hpp"
#include "fog/net/clock_vote.hpp"
#include "fog/site/cluster_directory.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/site/doctor/verdicts.hpp"
#include "fog/site/file_cluster_store.hpp"
#include "fog/site/monitor/concerns.hpp"
#include "fog/site/s3_settings.hpp"
#include "fog/site/stored_identity.hpp"
#include "fog/storage/packed_block_store.hpp"

namespace fog::doctor {
namespace {

namespace fs = std::filesystem;

constexpr const char* kCopyDescription =
    "Copy cluster.toml from the cluster's directory, or from another site.";
constexpr const char* kRestoreKeys =
    "Put back ca.crt, site.crt and site.key as 'fog init' or 'fog site add' wrote them. If they "
    "are gone, run 'fog site remove --lost' and then 'fog site add' for this site.";

std::string day_of(std::chrono::sys_seconds time) {
  return fmt::format("{:%F}", fmt::gmtime(time.time_since_epoch().count()));
}

// A site takes up a renewed certificate from cluster.toml as it starts.
Result<Credentials> credentials_at_start(const CheckedSite& checked) {
  FOG_ASSIGN(Credentials credentials, read_credentials(checked.directory));
  FOG_ASSIGN(const std::string key, public_key_of(credentials.site.certificate));
  const Description::Member& member = checked.cluster.entry(checked.self);
  if (!member.key.empty() && member.key != key) {
    return failed("site.crt does not have the key that cluster.toml lists for {}",
                  checked.settings.name);
  }
  if (!member.certificate.empty() && may_replace(credentials.site.certificate, member.certificate,
                                                 std::chrono::system_clock::now())) {
    credentials.site.certificate = member.certificate;
  }
  return credentials;
}

std::optional<Finding> check_dates(const Validity& validity, std::optional<WallTime> installed) {
  const WallTime now = std::chrono::system_clock::now();
  if (now < kEarliestTime || now + std::chrono::days(1) < installed) {
    return Finding{
        "clock", Level::warning,
        "this host's clock says " + day_of(std::chrono::floor<std::chrono::seconds>(now)),
        "This host's clock is behind. Set it, and keep it set with NTP."};
  }
  const std::optional<pb::Concern> ending = monitor::concern_about_certificate(validity.until, now);
  return ending ? std::optional(finding_of("certificates", *ending)) : std::nullopt;
}

void check_signature(const CheckedSite& checked, const std::string& authority, Findings& findings) {
  const FileClusterStore store(checked.directory.cluster_file(), authority);
  if (!store.verify(store.format(checked.cluster.description()))) {
    findings.push_back({"settings", Level::warning,
                        "cluster.toml was edited, which affects only this site and lasts only "
                        "until the next change",
                        std::string(kCopyDescription) + " Make changes with 'fog site'."});
  }
}

// It reads the whole database, but of the packs only their sizes.
void check_stored_data(const CheckedSite& checked, Findings& findings) {
  const SiteDirectory& directory = checked.directory;
  const Result<std::string> authority = read_file(directory.authority_file(), kMaxPemSize);
  const Result<std::unique_ptr<Disk>> disk = inspect_local_disk(directory.data());
  if (!authority || (!disk && disk.error().code() == Code::not_found)) {
    return;
  }
  const FileClusterStore store(directory.cluster_file(), *authority);
  const Status usable =
      disk ? status_of(check_identity(**disk, {checked.settings.name, store.cluster_id()}))
           : disk.error();
  if (!usable) {
    findings.push_back({"data", Level::problem, usable.error().message(),
                        "The site cannot work with this data as it is."});
    return;
  }
  const Result<std::unique_ptr<BlockStore>> blocks = open_packed_block_store(**disk);
  if (const Result<bool> has_lost = blocks ? (*blocks)->has_lost_files() : blocks.error();
      !has_lost || *has_lost) {
    findings.push_back({"data", Level::warning, "some pack files are missing or cut short",
                        "A power loss may cut off a write that was never acknowledged. 'fog "
                        "salvage' lists any object that is damaged."});
  } else {
    findings.push_back({"data", Level::ok, "the database is sound, and all its packs are there"});
  }
}

void check_secrecy(const fs::path& key, Findings& findings) {
  if (struct stat file{}; ::stat(key.c_str(), &file) == 0 && (file.st_mode & 077) != 0) {
    findings.push_back({"certificates", Level::warning, "site.key is open to other users",
                        "Run: chmod 600 " + key.native()});
  }
}

}  // namespace

std::optional<CheckedSite> check_settings(const SiteDirectory& directory, Findings& findings) {
  const auto refuse = [&](const Error& error, std::string advice) {
    findings.push_back({"settings", Level::problem, error.message(), std::move(advice)});
  };
  const Result<SiteSettings> settings = read_settings(directory.settings_file());
  if (!settings) {
    refuse(settings.error(), "Correct site.toml. Every key but 'name' may be left out.");
  }
  const Result<Cluster> cluster = read_cluster_file(directory.cluster_file());
  if (!cluster) {
    refuse(cluster.error(), kCopyDescription);
  }
  if (!settings || !cluster) {
    return std::nullopt;
  }
  const Result<SiteId> self = cluster->member(settings->name);
  if (!self) {
    refuse(self.error(), "Correct 'name' in site.toml, or make a new site with 'fog site add'.");
    return std::nullopt;
  }
  const std::optional<SiteId> parent = cluster->parent(*self);
  findings.push_back({"settings", Level::ok,
                      fmt::format("{} is {} in a cluster of {}, at generation {}", settings->name,
                                  parent ? "under " + cluster->name(*parent) : "the root",
                                  cluster->sites().size(), cluster->generation())});
  if (const auto tls = read_s3_identity(directory, settings->s3); !tls) {
    refuse(tls.error(), "Correct s3_certificate and s3_private_key in site.toml, or empty both.");
  }
  return CheckedSite{directory, *settings, *cluster, *self};
}

std::optional<Credentials> check_certificates(const CheckedSite& checked, Findings& findings) {
  const auto refuse = [&](const Error& error, std::string advice = kRestoreKeys) {
    findings.push_back({"certificates", Level::problem, error.message(), std::move(advice)});
    return std::nullopt;
  };
  const fs::path key = checked.directory.key_file();
  if (::access(key.c_str(), R_OK) != 0 && errno == EACCES) {
    return refuse(errno_error(key.native()),
                  "Run 'fog doctor' as the user that the site runs as, who must own that file.");
  }
  const Result<Credentials> credentials = credentials_at_start(checked);
  if (!credentials) {
    return refuse(credentials.error());
  }
  const Result<Validity> validity = validity_of(credentials->site.certificate, "the site's");
  if (!validity) {
    return refuse(validity.error());
  }
  // The date of the site's files is used only if the site is stopped, since a wrong clock may have
  // set it.
  const std::optional<Finding> dates = check_dates(
      *validity, checked.is_running ? std::nullopt : time_of_installation(checked.directory));
  if (const Status valid = check_credentials(*credentials, checked.settings.name); !valid) {
    return refuse(valid.error());
  }
  findings.push_back(
      dates.value_or(Finding{"certificates", Level::ok,
                             "the site's certificate is valid until " + day_of(validity->until)}));
  check_secrecy(key, findings);
  check_signature(checked, credentials->authority, findings);
  return *credentials;
}

void check_data(const CheckedSite& checked, Findings& findings) {
  const SiteDirectory& directory = checked.directory;
  findings.push_back({"site", Level::warning, "it is not running",
                      fmt::format("Start it with 'systemctl start fog@{}' or 'fog up {}'.",
                                  checked.settings.name, directory.path().native())});
  std::error_code failure;
  const fs::path place =
      fs::exists(directory.data(), failure) ? directory.data() : directory.path();
  if (::access(place.c_str(), W_OK) != 0) {
    findings.push_back({"site", Level::problem,
                        errno_error("cannot write to " + place.native()).message(),
                        "The user that the site runs as must own its directory, on a disk that is "
                        "mounted for writing."});
  }
  check_stored_data(checked, findings);
  const fs::space_info disk = fs::space(place, failure);
  if (const auto room = monitor::concern_about_room({disk.capacity, disk.available});
      room && !failure) {
    findings.push_back(finding_of("site", *room));
  }
}

}  // namespace fog::doctor
