fog_test(net
  SOURCES frames_test.cpp rpc_test.cpp tls_test.cpp
          clock_vote_test.cpp
  USES fog_clusters fog_net OpenSSL::SSL
  RUNS fog)

fog_fuzzer(frames SOURCES frames_fuzzer.cpp USES fog_local)
