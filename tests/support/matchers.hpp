#pragma once

#include <string>

#include <gmock/gmock.h>

#include "fog/base/process.hpp"
#include "fog/base/result.hpp"

namespace fog {

/// `EXPECT_TRUE(succeeded(result))` shows the error's message when it fails.
template <typename T>
testing::AssertionResult succeeded(const Result<T>& result) {
  return result ? testing::AssertionSuccess()
                : testing::AssertionFailure() << result.error().message();
}

/// Whether `result` is an error of that code, whose message contains `text`.
template <typename T>
testing::AssertionResult fails_with(const Result<T>& result, Code code,
                                    const std::string& text = "") {
  if (result) {
    return testing::AssertionFailure() << "it succeeded";
  }
  const Error error = result.error();
  if (error.code() != code || error.message().find(text) == std::string::npos) {
    return testing::AssertionFailure()
           << "it failed with code " << static_cast<int>(error.code()) << ": " << error.message();
  }
  return testing::AssertionSuccess();
}

/// Whether a program ended with `exit_code` and one line on standard error, which contains `text`.
inline testing::AssertionResult complains(const ProcessOutput& output, int exit_code,
                                          const std::string& text) {
  if (output.exit_code != exit_code || output.err.find(text) == std::string::npos ||
      output.err.find('\n') != output.err.size() - 1) {
    return testing::AssertionFailure() << "it exited " << output.exit_code << ": " << output.err;
  }
  return testing::AssertionSuccess();
}

}  // namespace fog

/// Skips a test for the lack of a right, a kernel feature or data that no script can install. Say
/// which after `<<`. In CI any other skip is a failure.
#define FOG_SKIP_ON_THIS_MACHINE() GTEST_SKIP() << "this machine cannot run it: "
