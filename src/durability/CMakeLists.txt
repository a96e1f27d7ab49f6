fog_library(durability
  SOURCES backlog.cpp health_scanner.cpp repair_actions.cpp decisions.cpp durability.cpp stripe_read_plan.cpp
          holder_service.cpp ledger.cpp piece.cpp policy.cpp reed_solomon.cpp repairer.cpp
          shard_fetcher.cpp shard_finder.cpp shard_sender.cpp shard_source.cpp shard_uploads.cpp
          site_watch.cpp repair_coordinator.cpp local_pieces.cpp stripe.cpp striping.cpp repair_state.cpp
  USES fog_base fog_cluster fog_disk fog_locator fog_buckets fog_net fog_placement fog_proto
       fog_storage
  PRIVATE_USES PkgConfig::isal)
