fog_library(coordination
  SOURCES tuple.cpp tuple_index.cpp tuple_space.cpp
  USES fog_base fog_client
  PRIVATE_USES nlohmann_json::nlohmann_json)
