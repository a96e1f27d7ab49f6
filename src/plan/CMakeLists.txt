fog_library(plan
  SOURCES durability_report.cpp durability_study.cpp model.cpp model_run.cpp model_store.cpp
          paper_table.cpp placement_report.cpp placement_study.cpp redundancy.cpp
          transfer_time.cpp
  USES fog_base fog_placement fog_report fog_topology
  PRIVATE_USES nlohmann_json::nlohmann_json)
