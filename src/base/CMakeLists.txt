fog_library(base
  SOURCES asio.cpp background_job.cpp base64.cpp bytes.cpp cid.cpp files.cpp process.cpp
          progress.cpp result.cpp runtime.cpp service.cpp sync.cpp system_runtime.cpp text.cpp
          version.cpp
  USES Boost::headers fmt::fmt spdlog::spdlog Threads::Threads
  PRIVATE_USES OpenSSL::Crypto)
set_source_files_properties(version.cpp PROPERTIES
  COMPILE_DEFINITIONS FOG_VERSION="${PROJECT_VERSION}")
