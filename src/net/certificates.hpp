#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"

struct x509_st;

namespace fog {

constexpr std::size_t kMaxPemSize = 1 << 20;
constexpr int kSiteDays = 10 * 365;
/// In the certificate that a command makes for itself with the CA's key. No site's name has a
/// space.
constexpr std::string_view kAdministratorName = "fog administrator";

/// What a certificate says of its holder.
struct Badge {
  std::string name;
  std::string key;               ///< The public key: DER, in hexadecimal.
  std::uint64_t generation = 0;  ///< Of the cluster, when the certificate was issued.
};

/// A certificate and its private key, both in PEM.
struct Identity {
  std::string certificate;
  std::string key;
};

/// What a site needs to speak to the others.
struct Credentials {
  std::string authority;  ///< The cluster CA's certificate, in PEM.
  Identity site;
};

struct Validity {
  std::chrono::sys_seconds from;
  std::chrono::sys_seconds until;
};

/// A new cluster CA.
Result<Identity> create_authority();

/// A new key, and a certificate from `authority` whose common name is `site`.
Result<Identity> issue_certificate(const Identity& authority, const std::string& site,
                                   std::uint64_t generation = 1, int days = kSiteDays);
/// A new certificate for a key that stays where it is.
Result<std::string> renew_certificate(const Identity& authority, const Badge& badge, int days);

/// Checks that `credentials` would let a process be `site` today, and says why not.
Status check_credentials(const Credentials& credentials, const std::string& site);

/// Nothing if it names nobody.
std::optional<Badge> badge_of(const x509_st* certificate);
/// As in a Badge, from PEM.
Result<std::string> public_key_of(const std::string& certificate);
/// From PEM. `whose` is for messages.
Result<Validity> validity_of(const std::string& certificate, std::string_view whose);

}  // namespace fog
