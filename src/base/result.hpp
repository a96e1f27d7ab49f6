#pragma once

#include <string>
#include <string_view>
#include <utility>

#include <boost/system/result.hpp>
#include <fmt/core.h>

namespace fog {

/// What kind of failure it was. The values travel on the wire.
enum class Code {
  failed = 1,       ///< The disk, the system or a peer did something unexpected.
  bad_input = 2,    ///< The request is wrong, and repeating it cannot help.
  not_found = 3,    ///< Everyone who had to answer has, and it is not there.
  unavailable = 4,  ///< Someone who had to answer has not. Trying later may work.
  condition_not_met = 5,
  no_space = 6,  ///< The disk or the site's quota is full.
};

/// What a program exits with after such a failure.
inline int exit_code(Code code) {
  return static_cast<int>(code == Code::no_space ? Code::failed : code);
}

/// An expected failure. The message is one line for a person, and names the cause.
class Error {
 public:
  Error() = default;
  Error(Code code, std::string message) : code_(code), message_(std::move(message)) {}

  Code code() const { return code_; }
  const std::string& message() const { return message_; }

  /// The same failure, as "context: message".
  Error within(std::string_view context) const;

 private:
  Code code_ = Code::failed;
  std::string message_;
};

/// A value or an Error. `*result` and `result->` need a value; `result.value()` aborts without one.
template <typename T>
using Result = boost::system::result<T, Error>;
using Status = Result<void>;

inline Status ok() {
  return {};
}

/// `result` without its value.
template <typename T, typename E>
boost::system::result<void, E> status_of(const boost::system::result<T, E>& result) {
  if (result) {
    return {};
  }
  return result.error();
}

template <typename... Args>
Error failed(fmt::format_string<Args...> format, Args&&... args) {
  return {Code::failed, fmt::format(format, std::forward<Args>(args)...)};
}

template <typename... Args>
Error bad_input(fmt::format_string<Args...> format, Args&&... args) {
  return {Code::bad_input, fmt::format(format, std::forward<Args>(args)...)};
}

template <typename... Args>
Error not_found(fmt::format_string<Args...> format, Args&&... args) {
  return {Code::not_found, fmt::format(format, std::forward<Args>(args)...)};
}

template <typename... Args>
Error unavailable(fmt::format_string<Args...> format, Args&&... args) {
  return {Code::unavailable, fmt::format(format, std::forward<Args>(args)...)};
}

/// "what: <text of errno>", right after a system call has failed. A full disk is Code::no_space.
Error errno_error(std::string_view what, Code code = Code::failed);

/// Boost's hook for `value()` on a failed Result. It aborts with the message.
[[noreturn]] void throw_exception_from_error(const Error& error,
                                             const boost::source_location& where);

}  // namespace fog

/// Returns the error if `expression`, a Result, has one.
#define FOG_TRY(expression) FOG_DETAIL_TRY(return, FOG_DETAIL_NAME(__COUNTER__), expression)

/// `FOG_ASSIGN(auto text, read_file(path));` takes the value or returns the error.
#define FOG_ASSIGN(target, expression) \
  FOG_DETAIL_ASSIGN(return, FOG_DETAIL_NAME(__COUNTER__), target, expression)

/// The same two, inside a coroutine.
#define FOG_CO_TRY(expression) FOG_DETAIL_TRY(co_return, FOG_DETAIL_NAME(__COUNTER__), expression)
#define FOG_CO_ASSIGN(target, expression) \
  FOG_DETAIL_ASSIGN(co_return, FOG_DETAIL_NAME(__COUNTER__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are keywords and declarations.
#define FOG_DETAIL_JOIN(a, b) a##b
#define FOG_DETAIL_NAME(counter) FOG_DETAIL_JOIN(fog_result_, counter)
#define FOG_DETAIL_TRY(leave, name, expression)     \
  do {                                              \
    const auto name = ::fog::status_of(expression); \
    if (!name) {                                    \
      leave name.error();                           \
    }                                               \
  } while (false)
#define FOG_DETAIL_ASSIGN(leave, name, target, expression) \
  auto name = (expression);                                \
  if (!name) {                                             \
    leave name.error();                                    \
  }                                                        \
  target = *std::move(name)
// NOLINTEND(bugprone-macro-parentheses)
