# This target lets the linters see the program. scripts/test-upgrade builds and runs it.
add_library(upgrade_consumer OBJECT
  consumer/buckets.cpp consumer/coordination.cpp consumer/main.cpp consumer/objects.cpp)
target_link_libraries(upgrade_consumer PRIVATE fog_client fog_coordination)
fog_use_precompiled_header(upgrade_consumer fog_pch)
