#include "fog/testing/content.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>

#include <boost/endian/conversion.hpp>
#include <openssl/evp.h>

#include "fog/base/check.hpp"
#include "fog/storage/dag.hpp"

namespace fog {

std::string noise(std::size_t size, std::uint64_t seed, std::uint64_t offset) {
  std::array<unsigned char, 16> key{};
  std::memcpy(key.data(), &seed, sizeof seed);
  std::array<unsigned char, 16> iv{};
  boost::endian::store_big_u64(&iv[8], offset / 16);
  const std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> cipher(EVP_CIPHER_CTX_new(),
                                                                               EVP_CIPHER_CTX_free);
  std::string bytes(size, '\0');
  auto* data = reinterpret_cast<unsigned char*>(bytes.data());
  int written = 0;
  FOG_CHECK(EVP_EncryptInit(cipher.get(), EVP_aes_128_ctr(), key.data(), iv.data()) == 1);
  FOG_CHECK(EVP_EncryptUpdate(cipher.get(), data, &written, data, static_cast<int>(size)) == 1);
  return bytes;
}

Cid cid_of(std::string_view content) {
  DagBuilder dag;
  for (std::size_t offset = 0; offset == 0 || offset < content.size(); offset += kLeafSize) {
    dag.add_leaf(link_to_leaf(content.substr(offset, kLeafSize)));
  }
  return dag.finish().cid;
}

testing::AssertionResult reads_as(const Result<std::string>& read, std::string_view expected) {
  if (!read) {
    return testing::AssertionFailure() << read.error().message();
  }
  if (*read == expected) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure()
         << "read " << read->size() << " bytes for " << expected.size()
         << ", which differ from byte "
         << std::ranges::mismatch(*read, expected).in2 - expected.begin();
}

}  // namespace fog
