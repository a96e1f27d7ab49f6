#pragma once

#include <map>
#include <memory>
#include <string>

#include "fog/durability/census.hpp"

namespace fog::durability {

/// What a site has for each bucket that it holds. It lasts as long as the site.
struct Charge {
  Charge(names::Bucket& bucket, ObjectStore& objects, SiteWatch& watch, Backlog& backlog)
      : ward(bucket, objects, watch), census(ward, watch, backlog) {}

  Ward ward;
  Census census;
};

/// By the bucket's id.
using Charges = std::map<std::string, std::unique_ptr<Charge>>;

}  // namespace fog::durability
