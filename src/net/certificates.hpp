#pragma once

#include <optional>
#include <string>

#include "fog/base/result.hpp"

struct x509_st;

namespace fog {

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

/// A new cluster CA.
Result<Identity> create_authority();

/// A new key, and a certificate from `authority` whose common name is `site`.
Result<Identity> issue_certificate(const Identity& authority, const std::string& site);

/// Checks that `credentials` would let a process be `site` today, and says why not.
Status check_credentials(const Credentials& credentials, const std::string& site);

/// The site that a certificate names.
std::optional<std::string> site_named_by(const x509_st* certificate);

}  // namespace fog
