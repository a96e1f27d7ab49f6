# So that the linters see it. scripts/test-package builds and runs it.
add_library(package_consumer OBJECT consumer/consumer.cpp)
target_link_libraries(package_consumer PRIVATE fog_client)
fog_use_precompiled_header(package_consumer fog_pch)
