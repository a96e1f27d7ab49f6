fog_library(dht
  SOURCES bootstrap.cpp dht_locator.cpp holder_search.cpp keeper.cpp kept_records.cpp key.cpp
          node.cpp publisher.cpp routing_table.cpp shortlist.cpp walk.cpp work_queue.cpp
  USES fog_base fog_cluster fog_disk fog_locator fog_net fog_proto)
