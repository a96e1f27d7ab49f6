fog_library(http
  SOURCES connection.cpp listener.cpp parser.cpp server.cpp
  USES fog_base fog_net
  PRIVATE_USES OpenSSL::SSL)
