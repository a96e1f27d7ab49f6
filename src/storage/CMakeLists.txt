fog_library(storage
  SOURCES catalog.cpp block_refs.cpp dag.cpp damaged_copies.cpp salvage.cpp salvaged_blocks.cpp
          holders.cpp local_blocks.cpp object_reader.cpp
          object_store.cpp object_writer.cpp packed_block_store.cpp packs.cpp quota.cpp
          reclaimer.cpp remote_blocks.cpp scrubber.cpp transfer.cpp unlisted_packs.cpp
  USES fog_base fog_disk fog_locator fog_proto)
