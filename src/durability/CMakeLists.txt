fog_library(durability
  SOURCES backlog.cpp decisions.cpp durability.cpp health_check.cpp health_scanner.cpp
          holder_service.cpp ledger.cpp local_pieces.cpp piece.cpp repair_actions.cpp
          repair_coordinator.cpp repair_state.cpp repairer.cpp shard_finder.cpp shard_sender.cpp
          shard_uploads.cpp
  USES fog_base fog_buckets fog_cluster fog_disk fog_net fog_placement fog_proto fog_storage)
