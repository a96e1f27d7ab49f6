fog_test(topology
  SOURCES address_file_test.cpp edge_list_test.cpp generators_test.cpp graph_formats_test.cpp
          limits_test.cpp matrix_test.cpp round_trip_properties_test.cpp site_name_test.cpp
          text_test.cpp
  USES fog_topology rapidcheck)

fog_fuzzer(topology SOURCES topology_fuzzer.cpp USES fog_treegen)
fog_fuzzer(addresses SOURCES addresses_fuzzer.cpp USES fog_topology)
