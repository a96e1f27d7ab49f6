fog_test(membership
  SOURCES commands_test.cpp edits_test.cpp membership_test.cpp random_changes_test.cpp
          removal_test.cpp
          clocks_test.cpp
  USES fog_membership fog_clusters nlohmann_json::nlohmann_json
  RUNS fog)
