fog_library(treegen
  SOURCES relaxed_tree.cpp
  USES fog_topology)
