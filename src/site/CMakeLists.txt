find_package(tomlplusplus REQUIRED)

fog_library(site
  SOURCES admission.cpp
          bucket_requests.cpp cluster_directory.cpp cluster_file.cpp conversation.cpp daemon.cpp
          local_server.cpp object_requests.cpp settings.cpp site.cpp space_requests.cpp
          status_requests.cpp toml_table.cpp
  USES fog_base fog_cluster fog_dht fog_disk fog_locator fog_names fog_net fog_proto fog_storage
  PRIVATE_USES tomlplusplus::tomlplusplus)
