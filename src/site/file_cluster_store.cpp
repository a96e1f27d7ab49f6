#include "fog/site/file_cluster_store.hpp"

#include "fog/base/cid.hpp"
#include "fog/base/files.hpp"
#include "fog/net/signatures.hpp"
#include "fog/site/cluster_file.hpp"

namespace fog {

void FileClusterStore::keep_certificate(std::string site, std::filesystem::path file) {
  site_ = std::move(site);
  certificate_file_ = std::move(file);
}

Status FileClusterStore::store_certificate(const Description& description) const {
  for (std::size_t site = 0; site < description.members.size(); ++site) {
    const Description::Member& member = description.members[site];
    if (description.graph.sites[site].name != site_ || member.certificate.empty()) {
      continue;
    }
    FOG_ASSIGN(const std::string present, read_file(certificate_file_, kMaxPemSize));
    // A certificate with another key is for a later site of the same name.
    if (const Result<std::string> key = public_key_of(present);
        present != member.certificate && key && *key == member.key &&
        may_replace(present, member.certificate, std::chrono::system_clock::now())) {
      return write_file(certificate_file_, member.certificate);
    }
  }
  return ok();
}

std::string FileClusterStore::cluster_id() const {
  const Result<std::string> key = public_key_of(authority_);
  const Digest digest = sha256(key ? *key : authority_);
  return {digest.begin(), digest.end()};
}

std::string FileClusterStore::format(const Description& description) const {
  return format_cluster_file(description);
}

Result<Cluster> FileClusterStore::verify(std::string_view text) const {
  FOG_ASSIGN(Cluster cluster, parse_cluster_file(text, file_.filename()));
  const Description& description = cluster.description();
  if (!is_signed_by(authority_, signed_text(description), description.signature)) {
    return bad_input("{} is not as the cluster's CA signed it", file_.filename().native());
  }
  return cluster;
}

Status FileClusterStore::store(const Description& description) {
  FOG_TRY(store_certificate(description));
  FOG_TRY(write_file(file_, format(description)));
  return sync_directory(std::filesystem::absolute(file_).parent_path());
}

Result<std::string> sign_description(const Identity& authority, const Description& description) {
  return sign_text(authority, signed_text(description));
}

}  // namespace fog
