find_package(pugixml REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET GLOBAL libxxhash)

fog_library(s3
  SOURCES access_keys.cpp aws_chunked.cpp bucket_operations.cpp call.cpp checksum.cpp
          completion.cpp conditions.cpp copies.cpp description.cpp fault.cpp
          listings.cpp multipart.cpp payload.cpp
          range_tally.cpp reads.cpp request.cpp responses.cpp routes.cpp service.cpp
          signature.cpp text.cpp uploads.cpp writes.cpp xml.cpp
  USES fog_base fog_disk fog_http fog_buckets fog_net fog_proto fog_storage
  PRIVATE_USES OpenSSL::Crypto PkgConfig::isal PkgConfig::xxhash pugixml::pugixml)
