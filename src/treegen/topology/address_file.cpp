#include "fog/treegen/topology/address_file.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <map>
#include <span>
#include <utility>

#include "fog/treegen/topology/site_name.hpp"
#include "fog/treegen/topology/table.hpp"
#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using Row = CellTable::Row;
constexpr std::size_t kNone = std::string_view::npos;

struct Columns {
  std::size_t site = 0;
  std::size_t host = 1;
  std::size_t port = 2;
  std::size_t count = 3;
};

/// The columns that `row` names, if it is a header.
std::optional<Columns> columns_from(const Row& row) {
  const auto column_of = [&](std::string_view synonyms) {
    const auto cell = std::ranges::find_if(row.cells, [&](const std::string& text) {
      std::string word = lowered(text);
      std::erase_if(word, [](char c) { return c == ' ' || c == '_' || c == '-' || c == ':'; });
      return is_among(word, synonyms);
    });
    return cell == row.cells.end() ? kNone : static_cast<std::size_t>(cell - row.cells.begin());
  };
  Columns columns{
      column_of("site sitename siteid name node nodename label city location"),
      column_of("host hostname hostport address addr ip ipaddress ipv4 ipv6 server endpoint fqdn"),
      column_of("port portnumber baseport tcpport"), row.cells.size()};
  if (columns.site == kNone) {
    columns.site = column_of("id");
  }
  if (columns.port == kNone && columns.count == 2) {
    columns.port = columns.count++;
  }
  return columns.site == kNone || columns.host == kNone ? std::nullopt : std::optional(columns);
}

bool is_ip_address(int family, const std::string& text) {
  in6_addr address{};
  return ::inet_pton(family, text.c_str(), &address) == 1;
}

bool is_host_name(std::string_view host) {
  constexpr std::size_t kLongestHost = 253;
  host.remove_suffix(host.ends_with('.') ? 1 : 0);
  // One that ends in a number is a mistyped IPv4 address.
  if (host.size() > kLongestHost ||
      std::ranges::all_of(host.substr(host.rfind('.') + 1), is_digit)) {
    return false;
  }
  for (std::size_t dot = 0; dot != kNone; host.remove_prefix(dot + 1)) {
    dot = host.find('.');
    if (!is_site_name(host.substr(0, dot))) {
      return false;
    }
  }
  return true;
}

Result<std::uint16_t> parse_port(std::string_view text) {
  // Spreadsheets and data frames write whole numbers as "7000.0".
  const std::size_t mark = text.find_first_of(".,");
  const bool whole = mark != kNone && is_among(text.substr(mark + 1), "0 00");
  const std::string_view digits = text.substr(0, whole ? mark : kNone);
  std::uint16_t port = 0;
  if (std::from_chars(digits.begin(), digits.end(), port).ptr != digits.end() || port == 0) {
    return bad_input("the port {} is not a number from 1 to 65535", cited(text));
  }
  return port;
}

Result<SiteAddress> parse_address(std::string_view written, std::string_view port_cell) {
  if (written.empty()) {
    return bad_input("the host is missing; a row is 'site,host' or 'site,host,port'");
  }
  SiteAddress address{std::string(written), std::nullopt};
  const std::size_t colon = written.rfind(':');
  if (colon != kNone && (written.find(':') == colon || written.substr(0, colon).ends_with(']'))) {
    address.host = trimmed(written.substr(0, colon));
    if (written.find('/') == kNone) {
      FOG_ASSIGN(address.port, parse_port(trimmed(written.substr(colon + 1))));
    }
  }
  if (address.host.starts_with('[') && address.host.ends_with(']')) {
    address.host = address.host.substr(1, address.host.size() - 2);
  }
  if (written.find('/') != kNone ||
      !(is_ip_address(AF_INET, address.host) || is_ip_address(AF_INET6, address.host) ||
        is_host_name(address.host))) {
    return bad_input("{} is not a host name or an IP address", cited(written));
  }
  if (!port_cell.empty()) {
    FOG_ASSIGN(const std::uint16_t port, parse_port(port_cell));
    if (address.port.value_or(port) != port) {
      return bad_input("two ports are given, {} and {}", *address.port, port);
    }
    address.port = port;
  }
  return address;
}

/// Finds the columns, and takes the title and the header off `rows`.
Columns take_columns(const CellTable& table, std::span<const Row>& rows, const Graph& graph) {
  for (std::size_t index = 0; index < std::min(rows.size(), CellTable::kTopRows); ++index) {
    if (const std::optional<Columns> columns = columns_from(rows[index])) {
      rows = rows.subspan(index + 1);
      return *columns;
    }
    if (find_site(graph, rows[index][0]) && rows[index].cells.size() > 1) {
      break;
    }
  }
  const auto is_title = [&](const Row& row) {
    return !find_site(graph, row[0]) && !parse_address(row[1], row[2]);
  };
  for (std::size_t skipped = 0;
       skipped < CellTable::kTopRows && rows.size() > 1 && is_title(rows[0]); ++skipped) {
    rows = rows.subspan(1);
  }
  return columns_from(table.opening_comment).value_or(Columns());
}

/// The addresses read so far.
class AddressBook {
 public:
  explicit AddressBook(const Graph& graph)
      : graph_(graph), addresses_(graph.sites.size()), lines_(graph.sites.size()) {}

  Status add(const Row& row, const Columns& columns) {
    if (row.cells.size() > columns.count) {
      return bad_input("{} values for {} columns", row.cells.size(), columns.count);
    }
    FOG_ASSIGN(const std::size_t site, find_site(graph_, row[columns.site]));
    if (lines_[site] != 0) {
      return bad_input("{} already has an address on line {}", graph_.sites[site].name,
                       lines_[site]);
    }
    FOG_ASSIGN(addresses_[site], parse_address(row[columns.host], row[columns.port]));
    lines_[site] = row.line;
    if (const auto& [host, port] = addresses_[site]; port) {
      if (const auto [user, is_new] = users_.emplace(std::pair(lowered(host), *port), site);
          !is_new) {
        return bad_input("{} has the same host and port on line {}",
                         graph_.sites[user->second].name, lines_[user->second]);
      }
    }
    return ok();
  }

  Result<std::vector<SiteAddress>> complete() const {
    const auto missing = std::ranges::count(lines_, 0);
    if (missing == 0) {
      return addresses_;
    }
    return bad_input("no address for {}{}; each site needs a row 'site,host[,port]'",
                     graph_.sites[std::ranges::find(lines_, 0) - lines_.begin()].name,
                     missing > 1 ? fmt::format(" and {} more", missing - 1) : "");
  }

 private:
  const Graph& graph_;
  std::vector<SiteAddress> addresses_;
  std::vector<std::size_t> lines_;  // 0 until the site has a row.
  std::map<std::pair<std::string, std::uint16_t>, std::size_t> users_;
};

}  // namespace

Result<std::vector<SiteAddress>> read_address_file(const std::filesystem::path& path,
                                                   const Graph& graph,
                                                   const std::string& encoding) {
  FOG_ASSIGN(const std::string text, read_text_file(path, {.encoding = encoding}));
  return parse_addresses(text, path.native(), graph);
}

Result<std::vector<SiteAddress>> parse_addresses(std::string_view text, std::string_view name,
                                                 const Graph& graph) {
  FOG_ASSIGN(const CellTable table, parse_table(text, name));
  std::span<const Row> rows = table.rows;
  const Columns columns = take_columns(table, rows, graph);
  AddressBook book(graph);
  for (const Row& row : rows) {
    if (const Status added = book.add(row, columns); !added && !columns_from(row)) {
      return added.error().within(fmt::format("{}:{}", name, row.line));
    }
  }
  Result<std::vector<SiteAddress>> addresses = book.complete();
  return addresses ? addresses : addresses.error().within(name);
}

}  // namespace fog
