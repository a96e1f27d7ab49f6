#include "fog/site/s3_settings.hpp"

#include <vector>

#include <fmt/format.h>

#include "fog/base/name_limits.hpp"

namespace fog {

s3::Settings read_s3_settings(TomlTable& table) {
  s3::Settings settings;
  settings.enabled = table.choice("s3", {"on", "off"}).value_or(0) == 0;
  settings.listen = table.text("s3_listen").value_or("");
  settings.port = static_cast<std::uint16_t>(table.integer("s3_port", 0, 65535).value_or(0));
  settings.domains = table.texts("s3_domains");
  for (const std::string& domain : settings.domains) {
    if (domain.empty() || domain.starts_with('.') ||
        domain.find_first_of(":/* ") != std::string::npos) {
      table.refuse("s3_domains", "must be host names, such as \"s3.example.org\"");
    }
  }
  settings.certificate = table.text("s3_certificate").value_or("");
  settings.private_key = table.text("s3_private_key").value_or("");
  if (settings.certificate.empty() != settings.private_key.empty()) {
    table.refuse(settings.certificate.empty() ? "s3_private_key" : "s3_certificate",
                 "is not enough: TLS needs both s3_certificate and s3_private_key");
  }
  if (const auto days = table.number("s3_upload_days", 0.00001, kMaxKeptDays)) {
    settings.upload_lifetime = from_ms(*days * to_ms(std::chrono::days(1)));
  }
  return settings;
}

std::string format_s3_settings(const s3::Settings& settings) {
  std::vector<std::string> domains;
  domains.reserve(settings.domains.size());
  for (const std::string& domain : settings.domains) {
    domains.push_back(toml_string(domain));
  }
  return fmt::format(
      R"(
# Whether to serve S3: "on" or "off". Nothing is open without a key from "fog key create".
s3 = "{}"

# Where, if not at the address of the site's other ports, and at the port after its DNS.
s3_listen = {}
s3_port = {}

# With ["s3.example.org"], the host photos.s3.example.org is the bucket photos.
s3_domains = [{}]

# For HTTPS, two files in PEM, from this directory.
s3_certificate = {}
s3_private_key = {}

# A multipart upload that gets no part for this long is dropped.
s3_upload_days = {}
)",
      settings.enabled ? "on" : "off", toml_string(settings.listen), settings.port,
      fmt::join(domains, ", "), toml_string(settings.certificate),
      toml_string(settings.private_key),
      to_ms(settings.upload_lifetime) / to_ms(std::chrono::days(1)));
}

Result<std::optional<http::TlsIdentity>> read_s3_identity(const SiteDirectory& directory,
                                                          const s3::Settings& settings) {
  if (!settings.enabled || settings.certificate.empty()) {
    return std::optional<http::TlsIdentity>();
  }
  constexpr std::size_t kLongest = 1 << 20;
  http::TlsIdentity tls;
  FOG_ASSIGN(tls.certificates, read_file(directory.path() / settings.certificate, kLongest));
  FOG_ASSIGN(tls.private_key, read_file(directory.path() / settings.private_key, kLongest));
  if (const Status usable = http::check_identity(tls); !usable) {
    return usable.error().within("s3_certificate and s3_private_key");
  }
  return std::optional(tls);
}

}  // namespace fog
