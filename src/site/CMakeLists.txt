find_package(tomlplusplus REQUIRED)

fog_library(site
  SOURCES administration.cpp admission.cpp bucket_requests.cpp chain_requests.cpp clock_store.cpp
          cluster_directory.cpp cluster_file.cpp conversation.cpp daemon.cpp
          durability_requests.cpp file_cluster_store.cpp local_server.cpp object_requests.cpp
          operator_settings.cpp ports.cpp s3_front.cpp s3_settings.cpp salvage.cpp settings.cpp
          site.cpp space_requests.cpp status_requests.cpp stored_identity.cpp toml_table.cpp
  USES fog_base fog_buckets fog_cluster fog_dht fog_disk fog_durability fog_etcd fog_http
       fog_locator fog_membership fog_monitor fog_net fog_proto fog_s3 fog_storage fog_worker
  PRIVATE_USES tomlplusplus::tomlplusplus)
