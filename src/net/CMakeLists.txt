pkg_check_modules(cares REQUIRED IMPORTED_TARGET GLOBAL libcares)

fog_library(net
  SOURCES address_book.cpp certificates.cpp clock.cpp clock_vote.cpp connection.cpp
          dns_client.cpp dns_listener.cpp
          openssl.cpp failure_detector.cpp rpc.cpp signatures.cpp
          socket_network.cpp
  USES fog_base fog_cluster fog_disk fog_local fog_proto
  PRIVATE_USES OpenSSL::SSL PkgConfig::cares)
