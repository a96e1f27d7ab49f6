#include "fog/net/signatures.hpp"

#include <openssl/err.h>

#include "fog/base/text.hpp"
#include "fog/net/openssl.hpp"

namespace fog {
namespace {

using DigestContext = std::unique_ptr<EVP_MD_CTX, openssl::Freeing<EVP_MD_CTX_free>>;

const unsigned char* unsigned_bytes(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

}  // namespace

Result<std::string> sign_text(const Identity& signer, std::string_view text) {
  FOG_ASSIGN(const openssl::Key key, openssl::parse_key(signer.key, "the CA's"));
  const DigestContext context(EVP_MD_CTX_new());
  std::string signature(EVP_PKEY_get_size(key.get()), '\0');
  std::size_t size = signature.size();
  if (EVP_DigestSignInit(context.get(), nullptr, EVP_sha256(), nullptr, key.get()) != 1 ||
      EVP_DigestSign(context.get(), reinterpret_cast<unsigned char*>(signature.data()), &size,
                     unsigned_bytes(text), text.size()) != 1) {
    return openssl::last_error("cannot sign");
  }
  return to_hex(std::string_view(signature).substr(0, size));
}

bool is_signed_by(const std::string& certificate, std::string_view text,
                  const std::string& signature) {
  const Result<openssl::Certificate> signer = openssl::parse_certificate(certificate, "the CA's");
  const DigestContext context(EVP_MD_CTX_new());
  const std::string bytes = from_hex(signature).value_or("");
  const bool valid = signer &&
                     EVP_DigestVerifyInit(context.get(), nullptr, EVP_sha256(), nullptr,
                                          X509_get0_pubkey(signer->get())) == 1 &&
                     EVP_DigestVerify(context.get(), unsigned_bytes(bytes), bytes.size(),
                                      unsigned_bytes(text), text.size()) == 1;
  ERR_clear_error();
  return valid;
}

}  // namespace fog
