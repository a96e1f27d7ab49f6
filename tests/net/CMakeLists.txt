fog_test(net
  SOURCES failure_detector_test.cpp frames_test.cpp rpc_test.cpp tls_test.cpp
          clock_vote_test.cpp endpoint_test.cpp frames_properties_test.cpp
  USES fog_clusters fog_http fog_net OpenSSL::SSL rapidcheck
  RUNS fog)

fog_fuzzer(frames SOURCES frames_fuzzer.cpp USES fog_local)
