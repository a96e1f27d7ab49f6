fog_library(coordination
  SOURCES chain.cpp chain_workers.cpp tuple.cpp tuple_index.cpp tuple_space.cpp
  USES fog_base fog_client
  PRIVATE_USES fog_local fog_proto nlohmann_json::nlohmann_json)
