#pragma once

#include <memory>
#include <string>
#include <string_view>

#include <openssl/pem.h>

#include "fog/base/result.hpp"

// Shared by the files that make certificates and signatures.

namespace fog::openssl {

template <auto Free>
struct Freeing {
  void operator()(auto* pointer) const { Free(pointer); }
};
using Bio = std::unique_ptr<BIO, Freeing<BIO_free>>;
using Certificate = std::unique_ptr<X509, Freeing<X509_free>>;
using Key = std::unique_ptr<EVP_PKEY, Freeing<EVP_PKEY_free>>;

/// "what: <OpenSSL's last reason>".
Error last_error(std::string_view what);

/// From PEM. `whose` is for messages.
Result<Certificate> parse_certificate(const std::string& pem, std::string_view whose);
Result<Key> parse_key(const std::string& pem, std::string_view whose);

}  // namespace fog::openssl
