fog_library(client
  SOURCES access_keys.cpp bucket.cpp bucket_watch.cpp client.cpp copies.cpp durability.cpp
          site_channel.cpp
  USES fog_base
  PRIVATE_USES fog_local fog_proto)
