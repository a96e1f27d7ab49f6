fog_library(locator
  SOURCES climb.cpp climb_plan.cpp dns_front.cpp downlinks.cpp failover.cpp gaps.cpp
          record_stream.cpp record_table.cpp relay.cpp resolver.cpp tree_locator.cpp tree_server.cpp
          uplink.cpp
  USES fog_base fog_cluster fog_disk fog_net fog_proto
  PRIVATE_USES PkgConfig::cares)
