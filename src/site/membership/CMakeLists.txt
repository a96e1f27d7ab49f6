fog_library(membership
  SOURCES administrator.cpp config_version.cpp edits.cpp handover.cpp known_buckets.cpp
          loss_survey.cpp measurement.cpp membership.cpp removal.cpp
  USES fog_base fog_cluster fog_locator fog_net fog_proto
  PRIVATE_USES fog_disk fog_durability fog_buckets fog_s3 fog_storage fog_topology fog_treegen)
