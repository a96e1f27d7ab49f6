#include "fog/treegen/topology/node_link.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include <fmt/format.h>

#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using Item = NodeLinkLists::Item;

std::optional<std::string>* slot_for(Item& item, std::string_view key, const Field& field) {
  if (field.kind == Field::Kind::site && field.end != Field::End::none) {
    return field.end == Field::End::from ? &item.source : &item.target;
  }
  const std::string lower = lowered(trimmed(key));
  if (lower == "id" || lower == "key") {
    return &item.id;
  }
  if (lower == "label") {
    return &item.label;
  }
  return lower == "name" ? &item.name : nullptr;
}

}  // namespace

Status NodeLinkLists::set(Item& item, std::string_view key, std::string_view value,
                          std::size_t line) {
  const Field* const field = draft_.field(key);
  if (std::optional<std::string>* const slot = slot_for(item, key, *field)) {
    // "source" outranks a mere synonym, such as "source_name".
    if (!*slot || key == "id" || key == "source" || key == "target") {
      *slot = tidied(value);
    }
  } else if (field->kind != Field::Kind::unknown && field->kind != Field::Kind::site) {
    if (item.attributes.size() == topology_limits::kAttributes) {
      return draft_.error(line,
                          fmt::format("more than the limit of {} measures on one node or link",
                                      topology_limits::kAttributes));
    }
    item.attributes.push_back({field, std::string(value), line});
  }
  return ok();
}

Status NodeLinkLists::add_node(Item node) {
  if (nodes_.size() == topology_limits::kSites) {
    return draft_.error(node.line,
                        fmt::format("more than the limit of {} sites", topology_limits::kSites));
  }
  if (!node.label || node.label->empty()) {
    node.label = node.name.value_or("");
  }
  const auto is_latitude = [](const Attribute& given) {
    return given.field->kind == Field::Kind::latitude;
  };
  if (node.pair && std::ranges::none_of(node.attributes, is_latitude)) {
    FOG_TRY(set(node, "latitude", fmt::to_string(node.pair->latitude), node.line));
    FOG_TRY(set(node, "longitude", fmt::to_string(node.pair->longitude), node.line));
  }
  nodes_.push_back(std::move(node));
  return ok();
}

Status NodeLinkLists::add_link(Item link) {
  if (!link.source || !link.target) {
    return draft_.error(link.line,
                        fmt::format("a link has no {}", link.source ? "target" : "source"));
  }
  if (links_.size() == topology_limits::kLinks) {
    return draft_.error(link.line,
                        fmt::format("more than the limit of {} links", topology_limits::kLinks));
  }
  links_.push_back(std::move(link));
  return ok();
}

void NodeLinkLists::identify_nodes() {
  std::unordered_set<std::string> ends;
  for (const Item& link : links_) {
    ends.insert(*link.source);
    ends.insert(*link.target);
  }
  if (links_.empty() || std::ranges::any_of(nodes_, [&](const Item& node) {
        return node.id && ends.contains(*node.id);
      })) {
    return;
  }
  const bool by_label =
      std::ranges::any_of(nodes_, [&](const Item& node) { return ends.contains(*node.label); });
  std::unordered_map<std::string, std::string> id_of_end;
  for (std::size_t index = 0; index < nodes_.size(); ++index) {
    Item& node = nodes_[index];
    const std::string end = by_label ? *node.label : std::to_string(index);
    node.id = node.id.value_or(end);
    if (const auto [entry, is_new] = id_of_end.emplace(end, *node.id); !is_new) {
      entry->second = end;  // Two nodes have this label, so it leads to neither.
    }
  }
  for (Item& link : links_) {
    for (std::string* end : {&*link.source, &*link.target}) {
      if (const auto id = id_of_end.find(*end); id != id_of_end.end()) {
        *end = id->second;
      }
    }
  }
}

Status NodeLinkLists::finish() {
  if (nodes_.empty() && links_.empty()) {
    return draft_.error(0, "it has no nodes and no links");
  }
  identify_nodes();
  for (const Item& node : nodes_) {
    FOG_TRY(draft_.declare_site(node.id.value_or(*node.label), *node.label, node.attributes,
                                node.line));
  }
  for (const Item& link : links_) {
    FOG_TRY(draft_.add_link(*link.source, *link.target, link.attributes, link.line));
    if (!nodes_.empty() && draft_.sites().size() > nodes_.size()) {
      return draft_.error(link.line, fmt::format("a link ends at {}, which is no node's id",
                                                 cited(draft_.sites()[nodes_.size()].id)));
    }
  }
  return ok();
}

}  // namespace fog
