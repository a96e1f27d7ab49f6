fog_library(buckets
  SOURCES bucket.cpp bucket_manager.cpp bucket_record.cpp bucket_rows.cpp bucket_settings.cpp
          bucket_upkeep.cpp change_feed.cpp checks.cpp commit_log.cpp content_uses.cpp copier.cpp
          expiry.cpp gossip.cpp history.cpp initial_sync.cpp key_table.cpp listing.cpp
          maintenance.cpp members.cpp notes.cpp peer_requests.cpp policy.cpp replica.cpp
          restorer.cpp salvage.cpp spread.cpp transaction.cpp version_removal.cpp
          version_vector.cpp writes.cpp strict/arbiter.cpp strict/etcd_follower.cpp
          strict/leadership.cpp strict/receipts.cpp strict/request_ids.cpp strict/sequencer.cpp
          strict/strict_order.cpp strict/write_intents.cpp
  USES fog_base fog_cluster fog_disk fog_locator fog_net fog_proto fog_storage)
