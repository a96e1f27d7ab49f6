#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"
#include "fog/base/time.hpp"

struct x509_st;

namespace fog {

constexpr std::size_t kMaxPemSize = 1 << 20;
constexpr int kSiteDays = 10 * 365;
/// The name in the certificate that a command issues to itself with the CA's key. It cannot clash
/// with a site's name, which has no spaces.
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

  bool includes(WallTime time) const {
    const auto second = std::chrono::floor<std::chrono::seconds>(time);
    return from <= second && second <= until;
  }
};

using CertificateEnd = std::chrono::sys_seconds;
/// A clock that has been reset counts as showing the earliest possible time.
CertificateEnd days_after(WallTime now, int days);

/// A new cluster CA.
Result<Identity> create_authority();

/// A new key, and a certificate from `authority` whose common name is `site`.
Result<Identity> issue_certificate(const Identity& authority, const std::string& site,
                                   std::uint64_t generation = 1,
                                   CertificateEnd end = days_after(std::chrono::system_clock::now(),
                                                                   kSiteDays));
/// A new certificate for a key that stays where it is.
Result<std::string> renew_certificate(const Identity& authority, const Badge& badge,
                                      CertificateEnd end);
/// Whether a site should replace its `present` certificate with the `renewed` one. It never
/// replaces a valid certificate with an invalid one, which an administrator with a wrong clock may
/// issue.
bool may_replace(const std::string& present, const std::string& renewed, WallTime now);

/// Checks that `credentials` would let a process be `site`, dates aside, and says why not.
Status check_credentials(const Credentials& credentials, const std::string& site);

/// Nothing if it names nobody.
std::optional<Badge> badge_of(const x509_st* certificate);
/// As in a Badge, from PEM.
Result<std::string> public_key_of(const std::string& certificate);
/// From PEM. `whose` is for messages.
Result<Validity> validity_of(const std::string& certificate, std::string_view whose);
std::optional<Validity> validity_of(const x509_st* certificate);

}  // namespace fog
