#pragma once

#include <cerrno>

#include <boost/system/result.hpp>

#include "fog/base/result.hpp"

namespace fog::fuse {

/// A failure as an errno, for a reply to the kernel.
struct Errno {
  explicit Errno(int code = 0) : number(code) {}
  /// ENOSPC for a full disk, and otherwise EIO. The message goes to the log, since no errno can
  /// carry it. A caller that expects some other Code must look for it first.
  Errno(const Error& error);

  int number;
};

/// What a request is answered with. FOG_TRY and FOG_ASSIGN take these as well as Results.
template <typename T>
using Answer = boost::system::result<T, Errno>;
using Done = Answer<void>;

template <typename T>
bool failed_with(const Result<T>& result, Code code) {
  return !result && result.error().code() == code;
}

}  // namespace fog::fuse
