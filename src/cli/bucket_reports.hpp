#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "fog/cli/folders.hpp"
#include "fog/cli/reports.hpp"
#include "fog/client/durability.hpp"

// Buckets, keys and versions, as text for a person or as JSON. Each ends with a newline.

namespace fog {

std::string describe(const std::vector<BucketInfo>& buckets, Format format);
std::string describe(const FolderTotals& totals, Format format);
std::string describe_stat(const std::string& key, const Version& version,
                          const Whereabouts& whereabouts, Format format);
std::string describe_versions(const std::string& key, const std::vector<Version>& versions,
                              Format format);

/// Prints a listing of any length as it comes. In JSON it is one array.
class ListingPrinter {
 public:
  ListingPrinter(ListOptions::Select select, Format format) : select_(select), format_(format) {}

  void print(const Listing& page);
  void finish() const;
  std::size_t count() const { return count_; }

 private:
  ListOptions::Select select_;
  Format format_;
  std::size_t count_ = 0;
};

}  // namespace fog
