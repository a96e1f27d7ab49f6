#pragma once

#include <functional>
#include <set>
#include <string>

#include "fog/base/cid.hpp"
#include "fog/disk/row_editor.hpp"
#include "fog/proto/names.pb.h"

// The buckets' part of salvaging a site that is not running. Both calls block.

namespace fog::buckets {

/// For a database in which any row may be missing or out of date. Sets the surviving versions aside
/// for the Restorer, and erases everything else about names. Pins the content that a bucket held
/// and that no surviving version refers to, and gives its CIDs.
std::set<Cid> set_names_aside(RowEditor& rows, const std::string& site);

/// Visits the history of each key, including salvaged and hidden keys.
using HistoryVisitor =
    std::function<void(const std::string& bucket_id, const std::string& key, const pb::History&)>;
void visit_stored_keys(RowEditor& rows, const HistoryVisitor& visit);

}  // namespace fog::buckets
