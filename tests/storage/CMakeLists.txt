fog_test(storage
  SOURCES codec_test.cpp crash_test.cpp hold_reason_test.cpp stripe_read_plan_test.cpp dag_test.cpp
          damage_test.cpp eviction_test.cpp objects_test.cpp space_model_test.cpp
  USES fog_clusters fog_storage)

fog_fuzzer(dag SOURCES dag_fuzzer.cpp USES fog_storage)
