#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "fog/disk/disk.hpp"

namespace fog {

/// Rewrites any number of rows in bounded memory, for a tool that has a Database to itself. Changes
/// are written in batches, so they are not atomic. It blocks. The first failure is kept for
/// `flush`.
class RowEditor {
 public:
  explicit RowEditor(Database& database) : database_(database) {}

  void put(Table table, std::string_view key, std::string value = "");
  void erase(Table table, std::string_view key);
  void clear(Table table);

  /// Visits every row, with the changes made before the call. `visit` may change that row, and
  /// those of other tables.
  using Visitor = std::function<void(const std::string& key, const std::string& value)>;
  void for_each(Table table, const Visitor& visit);
  /// Sees all changes made so far.
  Row get(Table table, std::string_view key);

  Status flush();

 private:
  void change(std::string key, Row row);
  void note(const Status& outcome);

  Database& database_;
  WriteBatch batch_;
  std::size_t bytes_ = 0;
  Status status_;
};

}  // namespace fog
