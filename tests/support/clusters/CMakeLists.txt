# Whole clusters for tests: simulated ones, and ones of real processes.
fog_library(clusters
  SOURCES real_cluster.cpp simulated.cpp
  USES fog_client fog_sim fog_testing)
