fog_test(storage
  SOURCES crash_test.cpp dag_test.cpp damage_test.cpp eviction_test.cpp objects_test.cpp
          space_model_test.cpp
  USES fog_clusters fog_storage)

fog_fuzzer(dag SOURCES dag_fuzzer.cpp USES fog_storage)
