fog_library(topology
  SOURCES shortest_paths.cpp
  USES fog_base)
