fog_library(etcd
  SOURCES endpoint.cpp etcd_log.cpp http_client.cpp
  USES fog_base fog_buckets fog_proto
  PRIVATE_USES fog_net nlohmann_json::nlohmann_json OpenSSL::SSL)
