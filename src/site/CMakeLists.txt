find_package(tomlplusplus REQUIRED)

fog_library(site
  SOURCES administration.cpp admission.cpp file_cluster_store.cpp
          bucket_requests.cpp cluster_directory.cpp cluster_file.cpp conversation.cpp daemon.cpp
          durability_requests.cpp
          local_server.cpp object_requests.cpp settings.cpp site.cpp space_requests.cpp
          status_requests.cpp toml_table.cpp
          salvage.cpp stored_identity.cpp
          ports.cpp s3_front.cpp s3_settings.cpp
          chain_requests.cpp operator_settings.cpp
  USES fog_base fog_cluster fog_dht fog_disk fog_locator fog_buckets fog_net fog_proto fog_storage
       fog_membership fog_durability fog_etcd fog_http fog_monitor fog_s3 fog_worker
  PRIVATE_USES tomlplusplus::tomlplusplus)
