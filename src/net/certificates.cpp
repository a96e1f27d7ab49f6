#include "fog/net/certificates.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <ctime>
#include <memory>
#include <span>

#include <openssl/rand.h>
#include <openssl/x509v3.h>

#include "fog/base/text.hpp"
#include "fog/net/clock_vote.hpp"
#include "fog/net/openssl.hpp"

namespace fog {
namespace {

constexpr int kAuthorityDays = 30 * 365;

using openssl::Bio;
using openssl::Certificate;
using openssl::Freeing;
using openssl::Key;
using openssl::parse_certificate;
using openssl::parse_key;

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

bool add_to_subject(X509* certificate, int field, const std::string& value) {
  return X509_NAME_add_entry_by_NID(X509_get_subject_name(certificate), field, MBSTRING_UTF8,
                                    reinterpret_cast<const unsigned char*>(value.c_str()), -1, -1,
                                    0) == 1;
}

std::string in_subject(const X509* certificate, int field) {
  std::array<char, 128> value{};
  const int size = X509_NAME_get_text_by_NID(X509_get_subject_name(certificate), field,
                                             value.data(), value.size());
  return {value.data(), static_cast<std::size_t>(std::max(size, 0))};
}

// Without an issuer, it is a CA's certificate, and signs itself. It is valid from 1970 on, which is
// where a clock without a battery starts.
Result<std::string> certify(const Badge& badge, EVP_PKEY* key, CertificateEnd end, X509* issuer,
                            EVP_PKEY* issuer_key) {
  const Certificate owned(X509_new());
  X509* certificate = owned.get();
  X509* signer = issuer == nullptr ? certificate : issuer;
  const auto extensions = issuer == nullptr ? std::span<const Extension>(kAuthorityExtensions)
                                            : std::span<const Extension>(kSiteExtensions);
  const Bio pem(BIO_new(BIO_s_mem()));
  const bool made =
      key != nullptr && owned && X509_set_version(certificate, X509_VERSION_3) == 1 &&
      ASN1_INTEGER_set_uint64(X509_get_serialNumber(certificate), random_serial()) == 1 &&
      ASN1_TIME_set(X509_getm_notBefore(certificate), 0) != nullptr &&
      ASN1_TIME_set(X509_getm_notAfter(certificate), end.time_since_epoch().count()) != nullptr &&
      add_to_subject(certificate, NID_commonName, badge.name) &&
      add_to_subject(certificate, NID_generationQualifier, std::to_string(badge.generation)) &&
      X509_set_issuer_name(certificate, X509_get_subject_name(signer)) == 1 &&
      X509_set_pubkey(certificate, key) == 1 && add_extensions(certificate, signer, extensions) &&
      X509_sign(certificate, issuer == nullptr ? key : issuer_key, EVP_sha256()) > 0 &&
      PEM_write_bio_X509(pem.get(), certificate) == 1;
  if (!made) {
    return openssl::last_error("cannot make a certificate for " + badge.name);
  }
  return text_of(pem);
}

Result<std::string> certify_site(const Identity& authority, const Badge& badge, EVP_PKEY* key,
                                 CertificateEnd end) {
  FOG_ASSIGN(const Certificate issuer, parse_certificate(authority.certificate, "the CA's"));
  FOG_ASSIGN(const Key issuer_key, parse_key(authority.key, "the CA's"));
  return certify(badge, key, end, issuer.get(), issuer_key.get());
}

Result<Identity> with_key(const Result<std::string>& certificate, const Key& key) {
  FOG_TRY(certificate);
  const Bio pem(BIO_new(BIO_s_mem()));
  if (PEM_write_bio_PrivateKey(pem.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) != 1) {
    return openssl::last_error("cannot write a key");
  }
  return Identity{*certificate, text_of(pem)};
}

}  // namespace

CertificateEnd days_after(WallTime now, int days) {
  return std::chrono::floor<std::chrono::seconds>(std::max(now, kEarliestTime)) +
         std::chrono::days(days);
}

Result<Identity> create_authority() {
  const Key key(EVP_EC_gen("P-256"));
  // The spaces keep it apart from every site's name.
  const Badge badge{.name = fmt::format("fog cluster {:016x}", random_serial()), .generation = 1};
  return with_key(
      certify(badge, key.get(), days_after(std::chrono::system_clock::now(), kAuthorityDays),
              nullptr, nullptr),
      key);
}

Result<Identity> issue_certificate(const Identity& authority, const std::string& site,
                                   std::uint64_t generation, CertificateEnd end) {
  const Key key(EVP_EC_gen("P-256"));
  const Badge badge{.name = site, .generation = generation};
  return with_key(certify_site(authority, badge, key.get(), end), key);
}

Result<std::string> renew_certificate(const Identity& authority, const Badge& badge,
                                      CertificateEnd end) {
  const std::string der = from_hex(badge.key).value_or("");
  const auto* start = reinterpret_cast<const unsigned char*>(der.data());
  const Key key(d2i_PUBKEY(nullptr, &start, static_cast<long>(der.size())));
  return certify_site(authority, badge, key.get(), end);
}

Status check_credentials(const Credentials& credentials, const std::string& site) {
  FOG_ASSIGN(const Certificate authority, parse_certificate(credentials.authority, "the CA's"));
  FOG_ASSIGN(const Certificate own, parse_certificate(credentials.site.certificate, "the site's"));
  FOG_ASSIGN(const Key key, parse_key(credentials.site.key, "the site's"));
  if (const std::string named = in_subject(own.get(), NID_commonName); named != site) {
    return failed("the certificate is for {}, not {}", named.empty() ? "no site" : named, site);
  }
  if (X509_check_private_key(own.get(), key.get()) != 1) {
    return openssl::last_error("the site's key does not belong to its certificate");
  }
  const std::unique_ptr<X509_STORE, Freeing<X509_STORE_free>> store(X509_STORE_new());
  const std::unique_ptr<X509_STORE_CTX, Freeing<X509_STORE_CTX_free>> check(X509_STORE_CTX_new());
  X509_STORE_add_cert(store.get(), authority.get());
  X509_STORE_CTX_init(check.get(), store.get(), own.get(), nullptr);
  X509_STORE_CTX_set_flags(check.get(), X509_V_FLAG_NO_CHECK_TIME);
  if (X509_verify_cert(check.get()) != 1) {
    return failed("the cluster's CA does not confirm the site's certificate: {}",
                  X509_verify_cert_error_string(X509_STORE_CTX_get_error(check.get())));
  }
  return ok();
}

std::optional<Badge> badge_of(const x509_st* certificate) {
  if (certificate == nullptr) {
    return std::nullopt;
  }
  Badge badge{in_subject(certificate, NID_commonName)};
  const Bio der(BIO_new(BIO_s_mem()));
  if (badge.name.empty() || i2d_PUBKEY_bio(der.get(), X509_get0_pubkey(certificate)) != 1) {
    return std::nullopt;
  }
  badge.key = to_hex(text_of(der));
  const std::string generation = in_subject(certificate, NID_generationQualifier);
  std::from_chars(generation.data(), generation.data() + generation.size(), badge.generation);
  return badge;
}

Result<std::string> public_key_of(const std::string& certificate) {
  FOG_ASSIGN(const Certificate parsed, parse_certificate(certificate, "the site's"));
  const std::optional<Badge> badge = badge_of(parsed.get());
  if (!badge) {
    return failed("the certificate names no site");
  }
  return badge->key;
}

std::optional<Validity> validity_of(const x509_st* certificate) {
  std::tm from{};
  std::tm until{};
  if (certificate == nullptr || ASN1_TIME_to_tm(X509_get0_notBefore(certificate), &from) != 1 ||
      ASN1_TIME_to_tm(X509_get0_notAfter(certificate), &until) != 1) {
    return std::nullopt;
  }
  using std::chrono::seconds, std::chrono::sys_seconds;
  return Validity{sys_seconds(seconds(::timegm(&from))), sys_seconds(seconds(::timegm(&until)))};
}

Result<Validity> validity_of(const std::string& certificate, std::string_view whose) {
  FOG_ASSIGN(const Certificate parsed, parse_certificate(certificate, whose));
  if (const std::optional<Validity> validity = validity_of(parsed.get())) {
    return *validity;
  }
  return failed("{} certificate has no valid dates", whose);
}

bool may_replace(const std::string& present, const std::string& renewed, WallTime now) {
  const Result<Validity> before = validity_of(present, "the site's");
  const Result<Validity> after = validity_of(renewed, "the renewed");
  if (!before || !after) {
    return after.has_value();
  }
  return after->includes(now) || (!before->includes(now) && after->until > before->until);
}

}  // namespace fog
