fog_library(sim
  SOURCES internet.cpp memory_disk.cpp sim_changes.cpp sim_cluster.cpp sim_cluster_store.cpp
          sim_etcd.cpp sim_network.cpp sim_runtime.cpp sim_stream.cpp world.cpp
  USES fog_site)
