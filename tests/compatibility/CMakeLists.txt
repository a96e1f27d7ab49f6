fog_test(compatibility
  SOURCES stored_data_test.cpp
  USES fog_clusters fog_site
  RUNS fog)
