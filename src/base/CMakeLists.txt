fog_library(base
  SOURCES asio.cpp base64.cpp bytes.cpp cid.cpp files.cpp process.cpp progress.cpp result.cpp runtime.cpp
          service.cpp sync.cpp system_runtime.cpp
  USES Boost::headers fmt::fmt spdlog::spdlog Threads::Threads
  PRIVATE_USES OpenSSL::Crypto)
