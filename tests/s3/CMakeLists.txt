fog_test(s3
  SOURCES clients_test.cpp connections_test.cpp faults_test.cpp parsers_test.cpp payload_test.cpp
          signature_test.cpp sim_s3.cpp text_properties_test.cpp
  USES fog_clusters fog_s3 rapidcheck
  RUNS fog)

fog_fuzzer(s3 SOURCES s3_fuzzer.cpp USES fog_s3)
