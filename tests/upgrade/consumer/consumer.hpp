#pragma once

// This program was written for the first release's installed headers, and stands for the programs
// of users. If it no longer compiles or runs, correct the headers and leave the program as it is.

#include <string>

#include <fog/client/client.hpp>

/// Returns an error that quotes the condition, unless it holds.
#define REQUIRE(condition) \
  FOG_TRY((condition) ? fog::ok() : fog::failed("{}:{}: not {}", __FILE__, __LINE__, #condition))

namespace consumer {

/// The directories of two sites, and a name that no bucket or access key starts with.
struct Setting {
  std::string site;
  std::string peer;
  std::string name;
};

constexpr std::chrono::seconds kTimeout(60);

template <typename T>
bool fails_with(const fog::Result<T>& result, fog::Code code) {
  return !result && result.error().code() == code;
}

fog::Status use_objects(const Setting& setting);
fog::Status use_buckets(const Setting& setting);
fog::Status use_coordination(const Setting& setting);

}  // namespace consumer
