fog_library(cluster
  SOURCES addresses.cpp cluster.cpp
  USES fog_base fog_topology fog_treegen)
