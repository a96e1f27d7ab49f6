fog_library(topology
  SOURCES address_file.cpp adjacency.cpp complete_graph.cpp draft.cpp edge_list.cpp field.cpp
          geography.cpp quantity.cpp shortest_paths.cpp site_name.cpp table.cpp text.cpp
          topology_file.cpp words.cpp
  USES fog_base)
