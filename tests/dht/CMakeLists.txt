fog_test(dht
  SOURCES baseline_test.cpp churn_test.cpp decisions_test.cpp locator_test.cpp processes_test.cpp
          scale_test.cpp simulated_dht.cpp
  USES fog_clusters fog_dht
  RUNS fog)
