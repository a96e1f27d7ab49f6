find_package(pugixml REQUIRED)

fog_library(topology
  SOURCES address_file.cpp adjacency.cpp complete_graph.cpp draft.cpp edge_list.cpp entities.cpp
          field.cpp generators.cpp geography.cpp gml.cpp graphml.cpp matrix.cpp node_link.cpp
          node_link_json.cpp quantity.cpp shortest_paths.cpp site_name.cpp table.cpp text.cpp
          topology_file.cpp words.cpp
  USES fog_base
  PRIVATE_USES nlohmann_json::nlohmann_json pugixml::pugixml)
