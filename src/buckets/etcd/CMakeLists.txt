fog_library(etcd
  SOURCES etcd_log.cpp
  USES fog_base fog_buckets fog_http fog_proto
  PRIVATE_USES nlohmann_json::nlohmann_json)
