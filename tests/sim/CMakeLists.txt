fog_test(faults OPTIMISED
  SOURCES checks.cpp injector.cpp model.cpp simulation_test.cpp workload.cpp
  USES fog_clusters)
