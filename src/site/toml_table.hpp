#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"

namespace fog {

/// One table of a TOML file that a person may have edited. Keys are matched in any case.
///
/// A getter gives nothing for a key that is absent or wrong, and remembers the first mistake with
/// its file and line. Read everything, then ask `finish`, which also refuses keys that nobody read.
class TomlTable {
 public:
  static Result<TomlTable> read(const std::filesystem::path& file);
  /// `name` is for messages.
  static Result<TomlTable> parse(std::string_view text, const std::string& name);

  std::optional<std::string> text(std::string_view key);
  /// The index of the value among `choices`.
  std::optional<std::size_t> choice(std::string_view key,
                                    const std::vector<std::string_view>& choices);
  std::optional<std::int64_t> integer(std::string_view key, std::int64_t low, std::int64_t high);
  std::optional<double> number(std::string_view key, double low, double high);
  std::vector<std::string> texts(std::string_view key);
  std::vector<TomlTable> tables(std::string_view key);

  void require(std::initializer_list<std::string_view> keys);
  /// Notes a mistake that the caller found in the value of `key`.
  void refuse(std::string_view key, std::string_view why);

  Status finish();

 private:
  struct State;
  explicit TomlTable(std::shared_ptr<State> state) : state_(std::move(state)) {}

  std::shared_ptr<State> state_;
};

/// `text` as a TOML string, with its quotes.
std::string toml_string(const std::string& text);

}  // namespace fog
