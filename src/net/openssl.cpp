#include "fog/net/openssl.hpp"

#include <openssl/err.h>

namespace fog::openssl {
namespace {

Bio reader_of(const std::string& pem) {
  return Bio(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
}

}  // namespace

Error last_error(std::string_view what) {
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  ERR_clear_error();
  return failed("{}: {}", what, reason != nullptr ? reason : "unknown error");
}

Result<Certificate> parse_certificate(const std::string& pem, std::string_view whose) {
  Certificate certificate(PEM_read_bio_X509(reader_of(pem).get(), nullptr, nullptr, nullptr));
  if (!certificate) {
    return last_error(fmt::format("cannot read {} certificate", whose));
  }
  return certificate;
}

Result<Key> parse_key(const std::string& pem, std::string_view whose) {
  char no_passphrase = '\0';
  Key key(PEM_read_bio_PrivateKey(reader_of(pem).get(), nullptr, nullptr, &no_passphrase));
  if (!key) {
    return last_error(fmt::format("cannot read {} key", whose));
  }
  return key;
}

}  // namespace fog::openssl
