# What a program needs to talk to a site on its own machine. The installed client library contains
# it, so whatever it uses becomes a dependency of every client.
fog_library(local
  SOURCES frames.cpp packet.cpp site_directory.cpp unix_socket.cpp
  USES fog_base fog_proto)
