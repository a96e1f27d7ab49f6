#pragma once

#include <functional>
#include <set>
#include <string>

#include "fog/base/cid.hpp"
#include "fog/disk/row_editor.hpp"
#include "fog/proto/names.pb.h"

// The buckets' part of salvaging a site that is not running. Both calls block.

namespace fog::buckets {

/// For a database in which any row may be missing or out of date. It keeps the versions that are
/// left for the Restorer, and erases all else about names. Content that a bucket held, and that no
/// such version has, is pinned. It gives the CIDs of that.
std::set<Cid> set_names_aside(RowEditor& rows, const std::string& site);

/// Visits the history of each key, salvaged ones and hidden ones too.
using HistoryVisitor =
    std::function<void(const std::string& bucket_id, const std::string& key, const pb::History&)>;
void visit_stored_keys(RowEditor& rows, const HistoryVisitor& visit);

}  // namespace fog::buckets
