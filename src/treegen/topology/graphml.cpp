#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <pugixml.hpp>

#include "fog/treegen/topology/entities.hpp"
#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/node_link.hpp"
#include "fog/treegen/topology/readers.hpp"
#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using Item = NodeLinkLists::Item;

/// Without its namespace prefix.
std::string_view tag_of(pugi::xml_node element) {
  const std::string_view name = element.name();
  return name.substr(name.find(':') + 1);
}

std::vector<pugi::xml_node> children_of(pugi::xml_node element, std::string_view tag) {
  std::vector<pugi::xml_node> children;
  for (const pugi::xml_node child : element.children()) {
    if (tag_of(child) == tag) {
      children.push_back(child);
    }
  }
  return children;
}

std::string attribute_of(pugi::xml_node element, const char* name) {
  return without_entities(element.attribute(name).value());
}

std::string text_of(pugi::xml_node element) {
  std::string text;
  for (const pugi::xml_node child : element.children()) {
    text += child.type() == pugi::node_cdata ? child.value() : without_entities(child.value());
  }
  return text;
}

/// Stops at the first element that lies too deep.
struct DepthCheck : pugi::xml_tree_walker {
  bool for_each(pugi::xml_node& node) override {
    last = node;
    return static_cast<std::size_t>(depth()) <= topology_limits::kNesting;
  }
  pugi::xml_node last;
};

class GraphmlReader {
 public:
  GraphmlReader(std::string_view text, Draft& draft) : lines_(text), draft_(draft), lists_(draft) {}

  Status read(pugi::xml_document& document) {
    if (DepthCheck check; !document.traverse(check)) {
      return error(check.last, fmt::format("nested deeper than the limit of {} levels",
                                           topology_limits::kNesting));
    }
    const pugi::xml_node root = document.document_element();
    if (tag_of(root) != "graphml") {
      return error(root, fmt::format("XML that begins with {}, not GraphML; export it as GraphML",
                                     cited(root.name())));
    }
    for (const pugi::xml_node key : children_of(root, "key")) {
      FOG_TRY(read_key(key));
    }
    const std::vector<pugi::xml_node> graphs = children_of(root, "graph");
    if (graphs.size() > 1) {
      return error(graphs[1], "a second graph; keep one in a file");
    }
    FOG_TRY(graphs.empty() ? ok() : read_graph(graphs.front()));
    return lists_.finish();
  }

 private:
  std::size_t line_of(pugi::xml_node node) { return lines_.line_at(node.offset_debug()); }
  Error error(pugi::xml_node node, std::string_view problem) {
    return draft_.error(line_of(node), problem);
  }

  Status read_key(pugi::xml_node key) {
    const std::string id = attribute_of(key, "id");
    const std::string name = key.attribute("attr.name") ? attribute_of(key, "attr.name") : id;
    names_[id] = name;
    const std::string scope = attribute_of(key, "for");
    for (const pugi::xml_node fallback : children_of(key, "default")) {
      if (scope != "edge" && scope != "graph") {
        FOG_TRY(lists_.set(node_defaults_, name, text_of(fallback), line_of(fallback)));
      }
      if (scope != "node" && scope != "graph") {
        FOG_TRY(lists_.set(edge_defaults_, name, text_of(fallback), line_of(fallback)));
      }
    }
    return ok();
  }

  Result<Item> read_item(pugi::xml_node element, const Item& defaults) {
    Item item{.line = line_of(element)};
    for (const pugi::xml_node data : children_of(element, "data")) {
      const std::string key = attribute_of(data, "key");
      const auto name = names_.find(key);
      FOG_TRY(lists_.set(item, name == names_.end() ? key : name->second, text_of(data),
                         line_of(data)));
      // yEd keeps the label with the node's shape.
      const auto label = data.find_node([](auto inner) { return tag_of(inner) == "NodeLabel"; });
      if (label) {
        FOG_TRY(lists_.set(item, "name", text_of(label), line_of(data)));
      }
    }
    // Last, so that the element's own id and ends outrank data of the same name.
    for (const pugi::xml_attribute attribute : element.attributes()) {
      FOG_TRY(lists_.set(item, attribute.name(), without_entities(attribute.value()), item.line));
    }
    for (const Attribute& fallback : defaults.attributes) {
      if (std::ranges::count(item.attributes, fallback.field, &Attribute::field) == 0) {
        item.attributes.push_back(fallback);
      }
    }
    return item;
  }

  Status read_node(pugi::xml_node element) {
    // A node that holds a graph is only a group of sites.
    if (const auto inner = children_of(element, "graph"); !inner.empty()) {
      return read_graph(inner.front());
    }
    FOG_ASSIGN(Item node, read_item(element, node_defaults_));
    return lists_.add_node(std::move(node));
  }

  Status read_graph(pugi::xml_node graph) {
    for (const pugi::xml_node element : graph.children()) {
      if (tag_of(element) == "node") {
        FOG_TRY(read_node(element));
      } else if (tag_of(element) == "edge") {
        FOG_ASSIGN(Item link, read_item(element, edge_defaults_));
        FOG_TRY(lists_.add_link(std::move(link)));
      } else if (tag_of(element) == "hyperedge") {
        return error(element, "a hyperedge is no link; replace it with a node and edges");
      }
    }
    return ok();
  }

  LineCounter lines_;
  Draft& draft_;
  NodeLinkLists lists_;
  std::map<std::string, std::string> names_;  // Of keys, by id.
  Item node_defaults_;
  Item edge_defaults_;
};

}  // namespace

bool looks_like_xml(std::string_view text) {
  text = trimmed(text);
  if (!text.starts_with('<')) {
    return false;
  }
  // An edge list may begin with a label such as "<b>Paris</b>".
  const std::string_view first_line = trimmed(text.substr(0, text.find('\n')));
  return text.starts_with("<?") || text.starts_with("<!") || text.starts_with("<graphml") ||
         first_line.ends_with('>');
}

Status read_graphml(std::string_view text, Draft& draft) {
  const auto items = std::ranges::count_if(text, [](char c) { return c == '<' || c == '='; });
  if (static_cast<std::size_t>(items) > topology_limits::kItems) {
    return draft.error(
        0, fmt::format("more than the limit of {} tags and attributes", topology_limits::kItems));
  }
  // pugixml fetches and expands no DTD. It would turn "&#xD800;" into invalid UTF-8, so references
  // are left to without_entities.
  pugi::xml_document document;
  const pugi::xml_parse_result parsed =
      document.load_buffer(text.data(), text.size(), pugi::parse_cdata, pugi::encoding_utf8);
  if (!parsed) {
    return draft.error(LineCounter(text).line_at(parsed.offset),
                       "not well-formed XML: " + lowered(parsed.description()));
  }
  return GraphmlReader(text, draft).read(document);
}

}  // namespace fog
