#include "fog/fuse/inode_numbers.hpp"

#include <boost/endian/conversion.hpp>
#include <fmt/core.h>

#include "fog/base/cid.hpp"

namespace fog::fuse {
namespace {

// Positive even as a signed number, and above all that are issued by counting.
std::uint64_t hash(InodeNumbers::Name name) {
  const Digest digest = sha256(fmt::format("{}/{}", name.folder, name.name));
  return boost::endian::load_big_u64(digest.data()) >> 2 | std::uint64_t{1} << 62;
}

}  // namespace

std::uint64_t InodeNumbers::of(Name name) const {
  const std::uint64_t usual = hash(name);
  const auto exception = exceptions_.find(usual);
  return exception == exceptions_.end() ? usual : exception->second;
}

void InodeNumbers::move(Name from, Name to) {
  const std::uint64_t number = of(from);
  exceptions_[hash(to)] = number;
  renew(from);
}

void InodeNumbers::renew(Name name) {
  exceptions_[hash(name)] = ++last_issued_;
}

}  // namespace fog::fuse
