fog_test(buckets
  SOURCES buckets_test.cpp client_test.cpp commands_test.cpp convergence_test.cpp gossip_test.cpp
          history_test.cpp keys_test.cpp retention_test.cpp sim_bucket.cpp writers_test.cpp
          bucket_record_test.cpp clocks_test.cpp concurrent_test.cpp merge_properties_test.cpp
  USES fog_clusters fog_buckets nlohmann_json::nlohmann_json rapidcheck
  RUNS fog)
