#include "fog/net/certificates.hpp"

#include <array>
#include <cstdint>
#include <memory>
#include <span>

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/rand.h>
#include <openssl/x509v3.h>

namespace fog {
namespace {

constexpr int kAuthorityDays = 30 * 365;
constexpr int kSiteDays = 10 * 365;
// Clocks at small sites are often wrong.
constexpr int kBackdatedDays = 7;

template <auto Free>
struct Freeing {
  void operator()(auto* pointer) const { Free(pointer); }
};
using Bio = std::unique_ptr<BIO, Freeing<BIO_free>>;
using Certificate = std::unique_ptr<X509, Freeing<X509_free>>;
using Key = std::unique_ptr<EVP_PKEY, Freeing<EVP_PKEY_free>>;

struct Extension {
  int id;
  const char* value;
};

constexpr std::array kAuthorityExtensions{
    Extension{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
    Extension{NID_key_usage, "critical,keyCertSign,cRLSign"},
    Extension{NID_subject_key_identifier, "hash"},
};
constexpr std::array kSiteExtensions{
    Extension{NID_basic_constraints, "critical,CA:FALSE"},
    Extension{NID_key_usage, "critical,digitalSignature"},
    Extension{NID_ext_key_usage, "serverAuth,clientAuth"},
    Extension{NID_subject_key_identifier, "hash"},
    Extension{NID_authority_key_identifier, "keyid"},
};

Error openssl_error(std::string_view what) {
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  ERR_clear_error();
  return failed("{}: {}", what, reason != nullptr ? reason : "unknown error");
}

Bio reader_of(const std::string& pem) {
  return Bio(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
}

Result<Certificate> parse_certificate(const std::string& pem, std::string_view whose) {
  Certificate certificate(PEM_read_bio_X509(reader_of(pem).get(), nullptr, nullptr, nullptr));
  if (!certificate) {
    return openssl_error(fmt::format("cannot read {} certificate", whose));
  }
  return certificate;
}

Result<Key> parse_key(const std::string& pem, std::string_view whose) {
  char no_passphrase = '\0';
  Key key(PEM_read_bio_PrivateKey(reader_of(pem).get(), nullptr, nullptr, &no_passphrase));
  if (!key) {
    return openssl_error(fmt::format("cannot read {} key", whose));
  }
  return key;
}

std::string text_of(const Bio& bio) {
  char* text = nullptr;
  const long size = BIO_get_mem_data(bio.get(), &text);
  return {text, static_cast<std::size_t>(size)};
}

std::uint64_t random_serial() {
  std::uint64_t serial = 0;
  RAND_bytes(reinterpret_cast<unsigned char*>(&serial), sizeof serial);
  return serial >> 1 | 1;
}

bool add_extensions(X509* certificate, X509* issuer, std::span<const Extension> extensions) {
  X509V3_CTX context{};
  X509V3_set_ctx(&context, issuer, certificate, nullptr, nullptr, 0);
  for (const auto [id, value] : extensions) {
    const std::unique_ptr<X509_EXTENSION, Freeing<X509_EXTENSION_free>> extension(
        X509V3_EXT_conf_nid(nullptr, &context, id, value));
    if (!extension || X509_add_ext(certificate, extension.get(), -1) != 1) {
      return false;
    }
  }
  return true;
}

// Without an issuer, the certificate signs itself.
Result<Identity> create_identity(const std::string& name, int days,
                                 std::span<const Extension> extensions, X509* issuer,
                                 EVP_PKEY* issuer_key) {
  const Key key(EVP_EC_gen("P-256"));
  const Certificate owned(X509_new());
  X509* certificate = owned.get();
  if (issuer == nullptr) {
    issuer = certificate;
    issuer_key = key.get();
  }
  const Bio certificate_pem(BIO_new(BIO_s_mem()));
  const Bio key_pem(BIO_new(BIO_s_mem()));
  const bool made =
      key && owned && X509_set_version(certificate, X509_VERSION_3) == 1 &&
      ASN1_INTEGER_set_uint64(X509_get_serialNumber(certificate), random_serial()) == 1 &&
      X509_time_adj_ex(X509_getm_notBefore(certificate), -kBackdatedDays, 0, nullptr) != nullptr &&
      X509_time_adj_ex(X509_getm_notAfter(certificate), days, 0, nullptr) != nullptr &&
      X509_NAME_add_entry_by_NID(X509_get_subject_name(certificate), NID_commonName, MBSTRING_UTF8,
                                 reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1,
                                 0) == 1 &&
      X509_set_issuer_name(certificate, X509_get_subject_name(issuer)) == 1 &&
      X509_set_pubkey(certificate, key.get()) == 1 &&
      add_extensions(certificate, issuer, extensions) &&
      X509_sign(certificate, issuer_key, EVP_sha256()) > 0 &&
      PEM_write_bio_X509(certificate_pem.get(), certificate) == 1 &&
      PEM_write_bio_PrivateKey(key_pem.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) ==
          1;
  if (!made) {
    return openssl_error("cannot make a certificate for " + name);
  }
  return Identity{text_of(certificate_pem), text_of(key_pem)};
}

}  // namespace

Result<Identity> create_authority() {
  // The spaces keep it apart from every site's name.
  return create_identity(fmt::format("fog cluster {:016x}", random_serial()), kAuthorityDays,
                         kAuthorityExtensions, nullptr, nullptr);
}

Result<Identity> issue_certificate(const Identity& authority, const std::string& site) {
  FOG_ASSIGN(const Certificate issuer, parse_certificate(authority.certificate, "the CA's"));
  FOG_ASSIGN(const Key issuer_key, parse_key(authority.key, "the CA's"));
  return create_identity(site, kSiteDays, kSiteExtensions, issuer.get(), issuer_key.get());
}

Status check_credentials(const Credentials& credentials, const std::string& site) {
  FOG_ASSIGN(const Certificate authority, parse_certificate(credentials.authority, "the CA's"));
  FOG_ASSIGN(const Certificate own, parse_certificate(credentials.site.certificate, "the site's"));
  FOG_ASSIGN(const Key key, parse_key(credentials.site.key, "the site's"));
  if (const std::optional<std::string> named = site_named_by(own.get()); named != site) {
    return failed("the certificate is for {}, not {}", named.value_or("no site"), site);
  }
  if (X509_check_private_key(own.get(), key.get()) != 1) {
    return openssl_error("the site's key does not belong to its certificate");
  }
  const std::unique_ptr<X509_STORE, Freeing<X509_STORE_free>> store(X509_STORE_new());
  const std::unique_ptr<X509_STORE_CTX, Freeing<X509_STORE_CTX_free>> check(X509_STORE_CTX_new());
  X509_STORE_add_cert(store.get(), authority.get());
  X509_STORE_CTX_init(check.get(), store.get(), own.get(), nullptr);
  if (X509_verify_cert(check.get()) != 1) {
    return failed("the cluster's CA does not vouch for the site's certificate: {}",
                  X509_verify_cert_error_string(X509_STORE_CTX_get_error(check.get())));
  }
  return ok();
}

std::optional<std::string> site_named_by(const x509_st* certificate) {
  std::array<char, 128> name{};
  const int size = certificate == nullptr
                       ? -1
                       : X509_NAME_get_text_by_NID(X509_get_subject_name(certificate),
                                                   NID_commonName, name.data(), name.size());
  if (size <= 0) {
    return std::nullopt;
  }
  return std::string(name.data(), size);
}

}  // namespace fog
