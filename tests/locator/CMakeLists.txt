fog_test(locator
  SOURCES dns_test.cpp failover_test.cpp lookup_test.cpp record_table_test.cpp records_test.cpp
  USES fog_clusters fog_locator
  RUNS fog)

fog_fuzzer(dns SOURCES dns_fuzzer.cpp USES fog_locator)
