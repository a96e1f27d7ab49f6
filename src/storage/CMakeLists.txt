fog_library(storage
  SOURCES block_fetcher.cpp block_refs.cpp block_writer.cpp catalog.cpp copy_source.cpp dag.cpp
          damaged_copies.cpp hold_reason.cpp local_blocks.cpp object_reader.cpp object_store.cpp
          object_writer.cpp packed_block_store.cpp packs.cpp quota.cpp reclaimer.cpp
          remote_blocks.cpp salvage.cpp salvaged_blocks.cpp scrubber.cpp transfer.cpp
          unlisted_packs.cpp
          shards/cell_reader.cpp shards/reed_solomon.cpp shards/shard_source.cpp shards/stripe.cpp
          shards/stripe_read_plan.cpp shards/striping.cpp
  USES fog_base fog_disk fog_locator fog_net fog_proto
  PRIVATE_USES PkgConfig::isal)
