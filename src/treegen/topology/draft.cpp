#include "fog/treegen/topology/draft.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {

using Kind = Field::Kind;

Draft::Draft(std::string file, std::vector<std::string>& notes)
    : file_(std::move(file)), notes_(&notes) {}

const Field* Draft::field(std::string_view name) {
  // No real file has this many kinds of attribute, and each new name costs time.
  constexpr std::size_t kMostNames = 10'000;
  auto known = fields_.find(std::string(name));
  if (known == fields_.end()) {
    name = fields_.size() < kMostNames ? name : "";
    known =
        fields_.try_emplace(std::string(name), name.empty() ? Field() : field_named(name)).first;
  }
  return &known->second;
}

Result<std::size_t> Draft::mention_site(std::string_view id, std::size_t line) {
  const auto [entry, is_new] = site_by_id_.try_emplace(tidied(id), sites_.size());
  if (!is_new) {
    return entry->second;
  }
  if (entry->first.empty()) {
    return error(line, "a site's name or id is missing");
  }
  if (id.size() > topology_limits::kLabelBytes) {
    return error(line, fmt::format("the name {} is longer than the limit of {} bytes", cited(id),
                                   topology_limits::kLabelBytes));
  }
  if (sites_.size() == topology_limits::kSites) {
    return error(line, fmt::format("more than the limit of {} sites", topology_limits::kSites));
  }
  sites_.push_back({.id = entry->first, .label = entry->first, .line = line});
  return entry->second;
}

Status Draft::declare_site(std::string_view id, std::string_view label,
                           const std::vector<Attribute>& attributes, std::size_t line) {
  FOG_ASSIGN(const std::size_t index, mention_site(id, line));
  Site& site = sites_[index];
  if (site.declared) {
    return error(line, fmt::format("the id {} is already used on line {}", cited(id), site.line));
  }
  if (label.size() > topology_limits::kLabelBytes) {
    return error(line, fmt::format("the label {} is longer than the limit of {} bytes",
                                   cited(label), topology_limits::kLabelBytes));
  }
  site.declared = true;
  site.line = line;
  if (!trimmed(label).empty()) {
    site.label = tidied(label);
  }
  return place(index, attributes, Field::End::none, line);
}

Status Draft::add_link(std::string_view from, std::string_view to,
                       const std::vector<Attribute>& attributes, std::size_t line) {
  Link link{.line = line};
  FOG_ASSIGN(link.from, mention_site(from, line));
  FOG_ASSIGN(link.to, mention_site(to, line));
  FOG_TRY(place(link.from, attributes, Field::End::from, line));
  FOG_TRY(place(link.to, attributes, Field::End::to, line));
  FOG_ASSIGN(link.latency_ms, value(attributes, Kind::latency));
  FOG_ASSIGN(link.length_km, value(attributes, Kind::length));
  FOG_ASSIGN(link.bandwidth_mbps, value(attributes, Kind::bandwidth));
  if (link.bandwidth_mbps == 0) {
    link.bandwidth_mbps.reset();
  }
  if (!link.latency_ms) {
    FOG_ASSIGN(const std::optional<double> round_trip, value(attributes, Kind::round_trip));
    if (round_trip) {
      note("round-trip times were halved to give one-way latencies");
      link.latency_ms = *round_trip / 2;
    }
  }
  // Editors give every link a weight of 1, so coordinates say more.
  if (!link.latency_ms && !link.length_km && !has_positions_) {
    FOG_ASSIGN(link.latency_ms, value(attributes, Kind::weight));
    if (link.latency_ms) {
      note("links have a weight, cost or time but no latency; it was taken as one-way ms");
    }
  }
  return add_link(link);
}

Status Draft::add_link(const Link& link) {
  if (links_.size() == topology_limits::kLinks) {
    return error(link.line,
                 fmt::format("more than the limit of {} links", topology_limits::kLinks));
  }
  links_.push_back(link);
  return ok();
}

Error Draft::error(std::size_t line, std::string_view problem) const {
  return line == 0 ? bad_input("{}: {}{}", file_, problem, suspicion_)
                   : bad_input("{}:{}: {}", file_, line, problem);
}

void Draft::suspect(const std::string& remark) {
  note(remark);
  suspicion_ = fmt::format(" ({})", remark);
}

void Draft::note(std::string_view remark) {
  if (std::ranges::none_of(*notes_, [&](const auto& made) { return made.ends_with(remark); })) {
    notes_->push_back(fmt::format("{}: {}", file_, remark));
  }
}

Result<std::optional<double>> Draft::value(const std::vector<Attribute>& attributes, Kind kind,
                                           Field::End end) const {
  // A typical value beats an extreme, and one whose name gives its unit beats one that does not.
  const auto rank = [](const Field& field) {
    return std::pair(!field.extreme, !field.unit.empty());
  };
  const Attribute* best = nullptr;
  const Attribute* rival = nullptr;
  for (const Attribute& attribute : attributes) {
    const Field& field = *attribute.field;
    if (field.kind != kind || field.end != end || is_gap(trimmed(attribute.text))) {
      continue;
    }
    if (best == nullptr || rank(field) > rank(*best->field)) {
      best = &attribute;
      rival = nullptr;
    } else if (rank(field) == rank(*best->field) && attribute.text != best->text) {
      rival = &attribute;
    }
  }
  if (best == nullptr) {
    return std::optional<double>();
  }
  const Result<double> parsed = parse_quantity(best->text, *best->field, mark_);
  if (!parsed) {
    return error(best->line, parsed.error().message());
  }
  if (rival != nullptr) {
    const Result<double> other = parse_quantity(rival->text, *rival->field, mark_);
    if (!other || std::abs(*other - *parsed) > 0.01 * std::abs(*parsed)) {
      return error(rival->line, fmt::format("{} and {} are given for the same measure; keep one",
                                            cited(best->text), cited(rival->text)));
    }
  }
  return std::optional(*parsed);
}

Status Draft::place(std::size_t site, const std::vector<Attribute>& attributes, Field::End end,
                    std::size_t line) {
  FOG_ASSIGN(const std::optional<double> latitude, value(attributes, Kind::latitude, end));
  FOG_ASSIGN(const std::optional<double> longitude, value(attributes, Kind::longitude, end));
  if (!latitude || !longitude) {
    return ok();
  }
  const Coordinates here{*latitude, *longitude > 180 ? *longitude - 360 : *longitude};
  std::optional<Coordinates>& known = sites_[site].position;
  if (known && (known->latitude != here.latitude || known->longitude != here.longitude)) {
    return error(line, fmt::format("{} has other coordinates on an earlier line",
                                   cited(sites_[site].label)));
  }
  known = here;
  has_positions_ = true;
  return ok();
}

}  // namespace fog
