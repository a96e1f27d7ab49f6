fog_library(names
  SOURCES bucket.cpp bucket_record.cpp bucket_rows.cpp change_feed.cpp checks.cpp commit_log.cpp
          content_uses.cpp copier.cpp expiry.cpp notes.cpp
          directory.cpp gossip.cpp history.cpp keeper.cpp key_table.cpp listing.cpp members.cpp
          peer_requests.cpp replica.cpp spread.cpp transaction.cpp version_vector.cpp writes.cpp
          bucket_settings.cpp directory_upkeep.cpp initial_sync.cpp restorer.cpp salvage.cpp
          version_removal.cpp
          arbiter.cpp etcd_follower.cpp pledges.cpp receipts.cpp request_ids.cpp sequencer.cpp
          strict_order.cpp tenure.cpp
  USES fog_base fog_cluster fog_disk fog_locator fog_net fog_proto fog_storage)
