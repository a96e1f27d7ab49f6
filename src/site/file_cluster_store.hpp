#pragma once

#include <filesystem>
#include <string>
#include <utility>

#include "fog/net/certificates.hpp"
#include "fog/site/membership/cluster_store.hpp"

namespace fog {

/// The real ClusterStore: a cluster.toml, signed by the CA whose certificate is `authority`.
class FileClusterStore final : public ClusterStore {
 public:
  FileClusterStore(std::filesystem::path file, std::string authority)
      : file_(std::move(file)), authority_(std::move(authority)) {}

  /// From now on, a renewed certificate of `site` is also written to `file`.
  void keep_certificate(std::string site, std::filesystem::path file);
  /// Writes that file now, if `description` has a certificate that may replace the stored
  /// certificate.
  Status store_certificate(const Description& description) const;

  std::string cluster_id() const override;
  std::string format(const Description& description) const override;
  Result<Cluster> verify(std::string_view text) const override;
  Status store(const Description& description) override;

 private:
  std::filesystem::path file_;
  std::string authority_;
  std::string site_;
  std::filesystem::path certificate_file_;
};

/// The CA's signature of `description`.
Result<std::string> sign_description(const Identity& authority, const Description& description);

}  // namespace fog
