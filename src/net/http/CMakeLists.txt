fog_library(http
  SOURCES client.cpp connection.cpp endpoint.cpp listener.cpp parser.cpp server.cpp
  USES fog_base fog_net
  PRIVATE_USES OpenSSL::SSL)
