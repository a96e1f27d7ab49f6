fog_test(faults
  SOURCES checks.cpp injector.cpp model.cpp simulation_test.cpp workload.cpp
  USES fog_clusters)
