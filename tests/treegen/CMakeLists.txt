fog_test(treegen
  SOURCES command_test.cpp optimize_test.cpp read_model_test.cpp reference_test.cpp
          relaxed_tree_test.cpp
  USES fog_treegen nlohmann_json::nlohmann_json
  RUNS fog)
