// Any bytes give either a plain host for every site, or one line.

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "fog/base/check.hpp"
#include "fog/treegen/topology/address_file.hpp"
#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/topology_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const fog::Graph graph = fog::parse_topology("a,b,1\nb,Köln,2\n", "graph").value().graph;
  const auto text = fog::decode_text({reinterpret_cast<const char*>(data), size}, "input");
  if (!text) {
    return 0;
  }
  const auto addresses = fog::parse_addresses(*text, "input", graph);
  if (!addresses) {
    FOG_CHECK(addresses.error().message().find('\n') == std::string::npos);
    return 0;
  }
  FOG_CHECK(addresses->size() == graph.sites.size());
  for (const auto& [host, port] : *addresses) {
    FOG_CHECK(!host.empty() && host.find_first_of(" \"\\/[]\n") == std::string::npos && port != 0);
  }
  return 0;
}
