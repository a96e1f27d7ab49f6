# Whole clusters for tests: simulated ones, and ones of real processes.
fog_library(clusters
  SOURCES kept_bucket.cpp probes.cpp real_cluster.cpp records.cpp s3_clients.cpp simulated.cpp
  USES fog_client fog_sim fog_testing)
