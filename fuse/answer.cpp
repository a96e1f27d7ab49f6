#include "fog/fuse/answer.hpp"

#include <spdlog/spdlog.h>

namespace fog::fuse {

Errno::Errno(const Error& error) : number(error.code() == Code::no_space ? ENOSPC : EIO) {
  spdlog::warn("{}", error.message());
}

}  // namespace fog::fuse
