fog_library(durability
  SOURCES backlog.cpp census.cpp chores.cpp decisions.cpp durability.cpp gathering.cpp
          holder_service.cpp ledger.cpp piece.cpp policy.cpp reed_solomon.cpp repairer.cpp
          shard_fetcher.cpp shard_finder.cpp shard_sender.cpp shard_source.cpp shard_uploads.cpp
          site_watch.cpp steward.cpp stock.cpp stripe.cpp striping.cpp ward.cpp
  USES fog_base fog_cluster fog_disk fog_locator fog_names fog_net fog_placement fog_proto
       fog_storage
  PRIVATE_USES PkgConfig::isal)
