#include "fog/base/result.hpp"

#include <cerrno>
#include <system_error>

#include "fog/base/check.hpp"

namespace fog {

Error Error::within(std::string_view context) const {
  return {code_, fmt::format("{}: {}", context, message_)};
}

Error errno_error(std::string_view what, Code code) {
  const int number = errno;
  const bool full = number == ENOSPC || number == EDQUOT;
  return {full ? Code::no_space : code,
          fmt::format("{}: {}", what, std::generic_category().message(number))};
}

void throw_exception_from_error(const Error& error, const boost::source_location& where) {
  invariant_broken(error.message().c_str(), where.file_name(), static_cast<int>(where.line()));
}

}  // namespace fog
