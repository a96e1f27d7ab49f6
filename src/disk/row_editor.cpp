#include "fog/disk/row_editor.hpp"

#include <tuple>
#include <utility>
#include <vector>

#include "fog/disk/row_range.hpp"

namespace fog {
namespace {

constexpr std::size_t kEditedBytesAtOnce = 1 << 20;

}  // namespace

void RowEditor::put(Table table, std::string_view key, std::string value) {
  change(row_key(table, key), std::move(value));
}

void RowEditor::erase(Table table, std::string_view key) {
  change(row_key(table, key), std::nullopt);
}

void RowEditor::clear(Table table) {
  for_each(table, [&](const std::string& key, const std::string& /*value*/) { erase(table, key); });
}

void RowEditor::for_each(Table table, const Visitor& visit) {
  for (std::string first; flush();) {
    std::vector<std::pair<std::string, std::string>> page;
    std::size_t bytes = 0;
    note(database_.scan(table, first, [&](std::string_view key, std::string_view value) {
      page.emplace_back(key, value);
      bytes += key.size() + value.size();
      return bytes < kEditedBytesAtOnce;
    }));
    if (page.empty()) {
      return;
    }
    for (const auto& [key, value] : page) {
      visit(key, value);
    }
    first = just_after(page.back().first);
  }
}

Row RowEditor::get(Table table, std::string_view key) {
  if (const auto changed = batch_.find(row_key(table, key)); changed != batch_.end()) {
    return changed->second;
  }
  Result<Row> row = database_.get(table, key);
  note(status_of(row));
  return row ? *std::move(row) : Row();
}

Status RowEditor::flush() {
  if (status_ && !batch_.empty()) {
    note(database_.write(batch_));
  }
  batch_.clear();
  bytes_ = 0;
  return status_;
}

void RowEditor::change(std::string key, Row row) {
  bytes_ += key.size() + (row ? row->size() : 0);
  batch_[std::move(key)] = std::move(row);
  if (bytes_ >= kEditedBytesAtOnce) {
    std::ignore = flush();
  }
}

void RowEditor::note(const Status& outcome) {
  status_ = status_ ? outcome : status_;
}

}  // namespace fog
