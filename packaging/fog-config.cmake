# For find_package(fog). Link the target fog::client.

include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(Boost 1.81)
find_dependency(fmt)
find_dependency(spdlog)
find_dependency(OpenSSL 3 COMPONENTS Crypto)
find_dependency(Protobuf)

include(${CMAKE_CURRENT_LIST_DIR}/fog-targets.cmake)
