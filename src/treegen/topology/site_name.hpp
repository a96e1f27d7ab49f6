#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"
#include "fog/treegen/topology/graph.hpp"

namespace fog {

/// Whether `name` is 1 to 63 ASCII letters, digits, '-' and '_', and begins with a letter or digit.
/// Such a name is safe as a directory, an argument, a certificate's CN and a word of a TXT record.
bool is_site_name(std::string_view name);

/// The words of `label` in ASCII, joined by '-': a site name, or empty if it has no such words.
std::string name_from(std::string_view label);

/// Gives each site a name made from its label, distinct even ignoring case. A label that is a name
/// already is kept; sites that would share a name get "-2", "-3" and so on, in their order.
void name_sites(std::span<Graph::Site> sites);

/// The site that a user means by its name, its label or its id in the file, tried in that order and
/// then ignoring case. It is bad input if there is none, or if several fit.
Result<std::size_t> find_site(const Graph& graph, std::string_view wanted);

}  // namespace fog
