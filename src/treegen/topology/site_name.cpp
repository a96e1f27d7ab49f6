#include "fog/treegen/topology/site_name.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

constexpr std::size_t kLongestName = 63;

bool is_alphanumeric(char c) {
  return is_letter(c) || is_digit(c);
}

std::string wished_name(const Graph::Site& site) {
  std::string name = name_from(site.label);
  return name.empty() ? name_from("site " + site.source_id) : name;
}

}  // namespace

bool is_site_name(std::string_view name) {
  return !name.empty() && name.size() <= kLongestName && is_alphanumeric(name.front()) &&
         std::ranges::all_of(name,
                             [](char c) { return is_alphanumeric(c) || c == '-' || c == '_'; });
}

std::string name_from(std::string_view label) {
  if (is_site_name(label)) {
    return std::string(label);
  }
  std::string name;
  for (const char c : transliterated(label)) {
    if (is_alphanumeric(c) || (c == '_' && !name.empty())) {
      name += c;
    } else if (c != '\'' && c != '`' && !name.empty() && !name.ends_with('-')) {
      name += '-';
    }
  }
  name.resize(std::min(name.size(), kLongestName));
  return name.substr(0, name.find_last_not_of('-') + 1);
}

void name_sites(std::span<Graph::Site> sites) {
  std::unordered_set<std::string> taken;
  const auto claim = [&](Graph::Site& site, const std::string& name) {
    if (site.name.empty() && taken.insert(lowered(name)).second) {
      site.name = name;
    }
  };
  for (Graph::Site& site : sites) {
    site.name.clear();
    if (is_site_name(site.label)) {
      claim(site, site.label);
    }
  }
  for (Graph::Site& site : sites) {
    claim(site, wished_name(site));
  }
  constexpr std::size_t kRoomForNumber = 8;
  std::unordered_map<std::string, std::size_t> repeats;
  for (Graph::Site& site : sites) {
    while (site.name.empty()) {
      const std::string stem = wished_name(site).substr(0, kLongestName - kRoomForNumber);
      claim(site, fmt::format("{}-{}", stem, ++repeats[lowered(stem)] + 1));
    }
  }
}

Result<std::size_t> find_site(const Graph& graph, std::string_view wanted) {
  const std::string exact = tidied(wanted);
  const std::string lower = lowered(exact);
  for (const bool any_case : {false, true}) {
    for (const auto field : {&Graph::Site::name, &Graph::Site::label, &Graph::Site::source_id}) {
      std::vector<std::size_t> fits;
      for (std::size_t index = 0; index < graph.sites.size(); ++index) {
        const std::string& text = graph.sites[index].*field;
        if (any_case ? lowered(text) == lower : text == exact) {
          fits.push_back(index);
        }
      }
      if (fits.size() == 1) {
        return fits.front();
      }
      if (fits.size() > 1) {
        return bad_input("{} could be the site {} or {}; use one of those names", cited(wanted),
                         graph.sites[fits[0]].name, graph.sites[fits[1]].name);
      }
    }
  }
  return bad_input("the topology has no site {}", cited(wanted));
}

}  // namespace fog
