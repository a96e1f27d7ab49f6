fog_test(strict
  SOURCES commands_test.cpp etcd_cluster.cpp etcd_test.cpp histories_test.cpp history.cpp
          history_test.cpp homes_test.cpp sim_strict.cpp writes_test.cpp
  USES fog_clusters fog_etcd fog_buckets nlohmann_json::nlohmann_json
  RUNS fog)
