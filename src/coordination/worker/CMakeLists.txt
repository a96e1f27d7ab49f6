fog_library(worker
  SOURCES dispatch.cpp supervisor_process.cpp worker.cpp
  USES fog_base fog_cluster fog_locator fog_buckets fog_net fog_proto)
