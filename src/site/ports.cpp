#include "fog/site/ports.hpp"

#include <fmt/format.h>

namespace fog {
namespace {

std::uint16_t chosen_or(std::uint16_t chosen, int usual) {
  return chosen != 0 ? chosen : static_cast<std::uint16_t>(usual);
}

std::string url_of(std::string_view scheme, const Binding& binding, const Address& own) {
  const bool is_anywhere =
      binding.host.empty() || binding.host == "0.0.0.0" || binding.host == "::";
  return fmt::format("{}://{}", scheme,
                     format_endpoint(is_anywhere ? own.host : binding.host, binding.port));
}

}  // namespace

const std::string& bound_host(const SiteSettings& settings, const Address& own) {
  return settings.network.listen.empty() ? own.host : settings.network.listen;
}

Binding s3_binding(const SiteSettings& settings, const Address& own) {
  return {settings.s3.listen.empty() ? bound_host(settings, own) : settings.s3.listen,
          chosen_or(settings.s3.port, own.rpc_port + 2)};
}

Binding monitor_binding(const SiteSettings& settings, const Address& own) {
  Binding binding{settings.monitor.listen, chosen_or(settings.monitor.port, own.rpc_port + 3)};
  if (binding.host.empty()) {
    // Sites of one machine may have the same ports, at different loopback addresses.
    const bool is_loopback =
        own.host == "::1" || (own.host.starts_with("127.") &&
                              own.host.find_first_not_of("0123456789.") == std::string::npos);
    binding.host = is_loopback ? own.host : "127.0.0.1";
  }
  return binding;
}

std::string s3_url(const SiteSettings& settings, const Address& own) {
  const Binding binding{settings.s3.listen, s3_binding(settings, own).port};
  const std::string_view scheme = settings.s3.certificate.empty() ? "http" : "https";
  return settings.s3.enabled ? url_of(scheme, binding, own) : "";
}

std::string monitor_url(const SiteSettings& settings, const Address& own) {
  return settings.monitor.enabled ? url_of("http", monitor_binding(settings, own), own) : "";
}

}  // namespace fog
