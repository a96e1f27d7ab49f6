fog_library(base
  SOURCES asio.cpp files.cpp process.cpp progress.cpp result.cpp
  USES Boost::headers fmt::fmt spdlog::spdlog Threads::Threads)
