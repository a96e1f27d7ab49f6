fog_library(treegen
  SOURCES distances.cpp drawing.cpp map_layout.cpp optimize.cpp read_model.cpp relaxed_tree.cpp
          report.cpp shape.cpp trial_tree.cpp
  USES fog_topology
  PRIVATE_USES nlohmann_json::nlohmann_json)
