#include "fog/treegen/topology/topology_file.hpp"

#include <cstddef>

#include "fog/base/files.hpp"
#include "fog/treegen/topology/complete_graph.hpp"
#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/readers.hpp"
#include "fog/treegen/topology/text.hpp"

namespace fog {
namespace {

Status read_any_format(std::string_view text, const std::string& name, Draft& draft) {
  if (looks_like_xml(text)) {
    return read_graphml(text, draft);
  }
  if (looks_like_json(text)) {
    return read_node_link_json(text, draft);
  }
  if (looks_like_gml(text)) {
    return read_gml(text, draft);
  }
  FOG_ASSIGN(const CellTable table, parse_table(text, name));
  draft.set_decimal_mark(decimal_mark_of(table));
  const std::optional<std::size_t> header = matrix_header(table);
  return header ? read_matrix(table, *header, draft) : read_edge_list(table, draft);
}

}  // namespace

Result<Topology> read_topology(const std::filesystem::path& path, const TopologyOptions& options) {
  FOG_ASSIGN(const std::string bytes, read_file(path, topology_limits::kFileBytes));
  return parse_topology(bytes, path.native(), options);
}

Result<Topology> parse_topology(std::string_view bytes, const std::string& name,
                                const TopologyOptions& options) {
  Topology topology;
  FOG_ASSIGN(const std::string text,
             decode_text(bytes, name, {.encoding = options.encoding, .notes = &topology.notes}));
  Draft draft(name, topology.notes);
  const bool encoding_guessed = !topology.notes.empty();
  if (const Status read = read_any_format(text, name, draft); !read) {
    return bad_input("{}{}", read.error().message(),
                     encoding_guessed ? " (the file is not UTF-8, and may need --encoding)" : "");
  }
  FOG_ASSIGN(topology.graph, complete_graph(draft, options));
  return topology;
}

}  // namespace fog
