#include "fog/dht/key.hpp"

#include <bit>

#include <boost/endian/conversion.hpp>

namespace fog::dht {

Key key_of(const Cid& object) {
  return boost::endian::load_big_u64(object.digest().data());
}

Key key_of(std::string_view site_name) {
  return boost::endian::load_big_u64(sha256(site_name).data());
}

int shared_bits(Key a, Key b) {
  return std::countl_zero(distance(a, b));
}

Key key_in_bucket(Key own, int bits, std::uint64_t random) {
  const Key first_difference = Key{1} << (kKeyBits - 1 - bits);
  return own ^ first_difference ^ (random & (first_difference - 1));
}

}  // namespace fog::dht
