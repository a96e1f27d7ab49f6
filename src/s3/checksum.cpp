#include "fog/s3/checksum.hpp"

#include <algorithm>
#include <array>

#include <boost/crc.hpp>
#include <isa-l/crc.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <xxhash.h>

#include "fog/base/check.hpp"
#include "fog/s3/text.hpp"

namespace fog::s3 {
namespace {

constexpr std::string_view kChecksumPrefix = "x-amz-checksum-";

struct AlgorithmFacts {
  const char* name;
  std::size_t size;
  std::uint64_t polynomial = 0;  // Of a CRC, with its bits reversed.
};

constexpr std::array<AlgorithmFacts, 10> kAlgorithms{{{"CRC32", 4, 0xedb88320},
                                                      {"CRC32C", 4, 0x82f63b78},
                                                      {"CRC64NVME", 8, 0x9a6c9329ac4bc9b5},
                                                      {"MD5", 16},
                                                      {"SHA1", 20},
                                                      {"SHA256", 32},
                                                      {"SHA512", 64},
                                                      {"XXHASH64", 8},
                                                      {"XXHASH3", 8},
                                                      {"XXHASH128", 16}}};

const AlgorithmFacts& facts_of(Algorithm algorithm) {
  return kAlgorithms.at(static_cast<std::size_t>(algorithm));
}

std::string to_big_endian(std::uint64_t number, std::size_t size) {
  std::string bytes(size, '\0');
  for (; size > 0; number >>= 8) {
    bytes[--size] = static_cast<char>(number);
  }
  return bytes;
}

std::uint64_t from_big_endian(std::string_view bytes) {
  std::uint64_t number = 0;
  for (const unsigned char byte : bytes) {
    number = number << 8 | byte;
  }
  return number;
}

const unsigned char* unsigned_data(std::string_view data) {
  return reinterpret_cast<const unsigned char*>(data.data());
}

class Crc32Hasher final : public Hasher {
 public:
  explicit Crc32Hasher(bool castagnoli) : castagnoli_(castagnoli) {}

  void add(std::string_view data) override {
    auto* const bytes = const_cast<unsigned char*>(unsigned_data(data));
    crc_ = castagnoli_ ? ~crc32_iscsi(bytes, static_cast<int>(data.size()), ~crc_)
                       : crc32_gzip_refl(crc_, bytes, data.size());
  }
  std::string finish() override { return to_big_endian(std::exchange(crc_, 0), 4); }

 private:
  bool castagnoli_;
  std::uint32_t crc_ = 0;
};

// Debian 12's ISA-L lacks this polynomial.
class Crc64Hasher final : public Hasher {
 public:
  void add(std::string_view data) override { crc_.process_bytes(data.data(), data.size()); }
  std::string finish() override { return to_big_endian(std::exchange(crc_, Crc()).checksum(), 8); }

 private:
  using Crc = boost::crc_optimal<64, 0xad93d23594c93659, ~0ULL, ~0ULL, true, true>;
  Crc crc_;
};

class OpenSslHasher final : public Hasher {
 public:
  explicit OpenSslHasher(const char* name) {
    FOG_CHECK(EVP_DigestInit_ex(context_.get(), EVP_get_digestbyname(name), nullptr) == 1);
  }

  void add(std::string_view data) override {
    FOG_CHECK(EVP_DigestUpdate(context_.get(), data.data(), data.size()) == 1);
  }

  std::string finish() override {
    std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
    unsigned size = 0;
    FOG_CHECK(EVP_DigestFinal_ex(context_.get(), digest.data(), &size) == 1);
    FOG_CHECK(EVP_DigestInit_ex(context_.get(), nullptr, nullptr) == 1);
    return {digest.begin(), digest.begin() + size};
  }

 private:
  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context_{EVP_MD_CTX_new(),
                                                                   EVP_MD_CTX_free};
};

class Xxh64Hasher final : public Hasher {
 public:
  Xxh64Hasher() { XXH64_reset(state_.get(), 0); }

  void add(std::string_view data) override { XXH64_update(state_.get(), data.data(), data.size()); }
  std::string finish() override {
    const std::uint64_t hash = XXH64_digest(state_.get());
    XXH64_reset(state_.get(), 0);
    return to_big_endian(hash, 8);
  }

 private:
  std::unique_ptr<XXH64_state_t, decltype(&XXH64_freeState)> state_{XXH64_createState(),
                                                                    XXH64_freeState};
};

// Both widths share their state, and the calls that fill it.
class Xxh3Hasher final : public Hasher {
 public:
  explicit Xxh3Hasher(bool wide) : wide_(wide) { XXH3_128bits_reset(state_.get()); }

  void add(std::string_view data) override {
    XXH3_128bits_update(state_.get(), data.data(), data.size());
  }
  std::string finish() override {
    const XXH128_hash_t hash = XXH3_128bits_digest(state_.get());
    std::string digest = wide_ ? to_big_endian(hash.high64, 8) + to_big_endian(hash.low64, 8)
                               : to_big_endian(XXH3_64bits_digest(state_.get()), 8);
    XXH3_128bits_reset(state_.get());
    return digest;
  }

 private:
  bool wide_;
  std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state_{XXH3_createState(),
                                                                  XXH3_freeState};
};

}  // namespace

Outcome<Algorithm> parse_algorithm(std::string_view name) {
  const auto* const found = std::ranges::find(kAlgorithms, upper_case(name), &AlgorithmFacts::name);
  if (found == kAlgorithms.end()) {
    return Fault(kNotImplemented, "There is no checksum algorithm {:?} here.", name.substr(0, 40));
  }
  return static_cast<Algorithm>(found - kAlgorithms.begin());
}

std::string name_of(Algorithm algorithm) {
  return facts_of(algorithm).name;
}

std::string header_of(Algorithm algorithm) {
  return std::string(kChecksumPrefix) + lowered(name_of(algorithm));
}

bool is_crc(Algorithm algorithm) {
  return facts_of(algorithm).polynomial != 0;
}

Outcome<Checksum> Checksum::parse(Algorithm algorithm, std::string_view text) {
  std::optional<std::string> bytes = from_base64(text);
  if (!bytes || bytes->size() != facts_of(algorithm).size) {
    return Fault(kInvalidRequest, "The value of {} is not {} bytes in base64.",
                 header_of(algorithm), facts_of(algorithm).size);
  }
  return Checksum{algorithm, *std::move(bytes)};
}

Outcome<std::optional<std::pair<Algorithm, std::string_view>>> checksum_header(
    const Request& request) {
  std::optional<std::pair<Algorithm, std::string_view>> found;
  for (const auto& [name, value] : request.headers) {
    if (!name.starts_with(kChecksumPrefix)) {
      continue;
    }
    const std::string_view suffix = std::string_view(name).substr(kChecksumPrefix.size());
    if (suffix == "algorithm" || suffix == "mode" || suffix == "type") {
      continue;
    }
    if (found) {
      return Fault(kInvalidRequest, "A request may have only one x-amz-checksum- header.");
    }
    FOG_ASSIGN(const Algorithm algorithm, parse_algorithm(suffix));
    found.emplace(algorithm, value);
  }
  return found;
}

std::unique_ptr<Hasher> Hasher::make(Algorithm algorithm) {
  switch (algorithm) {
    case Algorithm::crc32:
    case Algorithm::crc32c:
      return std::make_unique<Crc32Hasher>(algorithm == Algorithm::crc32c);
    case Algorithm::crc64nvme:
      return std::make_unique<Crc64Hasher>();
    case Algorithm::xxhash64:
      return std::make_unique<Xxh64Hasher>();
    case Algorithm::xxhash3:
    case Algorithm::xxhash128:
      return std::make_unique<Xxh3Hasher>(algorithm == Algorithm::xxhash128);
    default:
      return std::make_unique<OpenSslHasher>(facts_of(algorithm).name);
  }
}

std::string digest_of(Algorithm algorithm, std::string_view data) {
  const std::unique_ptr<Hasher> hasher = Hasher::make(algorithm);
  hasher->add(data);
  return hasher->finish();
}

Digester::Digester(std::optional<Algorithm> algorithm)
    : algorithm_(algorithm), checksum_(algorithm ? Hasher::make(*algorithm) : nullptr) {}

void Digester::add(std::string_view content) {
  size_ += content.size();
  md5_->add(content);
  if (checksum_) {
    checksum_->add(content);
  }
}

Digests Digester::finish() {
  Digests digests{size_, md5_->finish()};
  if (checksum_) {
    digests.checksum = {*algorithm_, checksum_->finish()};
  }
  return digests;
}

// A CRC is a remainder of polynomials over GF(2), so n more bytes multiply the first by x^(8n).
std::string combine_crcs(Algorithm algorithm, std::string_view first, std::string_view second,
                         std::uint64_t second_size) {
  const AlgorithmFacts& facts = facts_of(algorithm);
  const std::uint64_t one = std::uint64_t{1} << (8 * facts.size - 1);
  const auto times = [&](std::uint64_t a, std::uint64_t b) {
    std::uint64_t product = 0;
    for (std::uint64_t term = one; term != 0; term >>= 1) {
      product ^= (a & term) != 0 ? b : 0;
      b = (b >> 1) ^ ((b & 1) != 0 ? facts.polynomial : 0);
    }
    return product;
  };
  std::uint64_t crc = from_big_endian(first);
  for (std::uint64_t power = one >> 8; second_size != 0; second_size >>= 1) {
    crc = (second_size & 1) != 0 ? times(crc, power) : crc;
    power = times(power, power);
  }
  return to_big_endian(crc ^ from_big_endian(second), facts.size);
}

Digest hmac_sha256(std::string_view key, std::string_view message) {
  // OpenSSL's one-shot call looks its algorithms up by name, which takes longer than the hashing.
  using Context = std::unique_ptr<EVP_MAC_CTX, decltype(&EVP_MAC_CTX_free)>;
  thread_local const Context context = [] {
    EVP_MAC* const hmac = EVP_MAC_fetch(nullptr, "HMAC", nullptr);
    Context made(EVP_MAC_CTX_new(hmac), EVP_MAC_CTX_free);
    EVP_MAC_free(hmac);
    std::string name = "SHA256";
    const std::array settings{
        OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, name.data(), 0),
        OSSL_PARAM_construct_end()};
    FOG_CHECK(made && EVP_MAC_CTX_set_params(made.get(), settings.data()) == 1);
    return made;
  }();
  Digest mac{};
  std::size_t size = 0;
  FOG_CHECK(EVP_MAC_init(context.get(), unsigned_data(key), key.size(), nullptr) == 1 &&
            EVP_MAC_update(context.get(), unsigned_data(message), message.size()) == 1 &&
            EVP_MAC_final(context.get(), mac.data(), &size, mac.size()) == 1);
  return mac;
}

}  // namespace fog::s3
