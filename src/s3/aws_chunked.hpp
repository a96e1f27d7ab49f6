#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "fog/s3/checksum.hpp"
#include "fog/s3/signature.hpp"

namespace fog::s3 {

/// Decodes the "aws-chunked" content encoding as it arrives, in pieces of any size, with no I/O.
///
/// It passes a chunk's content on before it has seen the end of that chunk. So nothing is to be
/// trusted until `finish` has succeeded.
class AwsChunkedDecoder {
 public:
  /// With `signatures`, every chunk and the trailer must be signed.
  explicit AwsChunkedDecoder(std::optional<SignatureChain> signatures);

  /// Moves the content to the front of `piece`, and gives its size.
  Outcome<std::size_t> decode(std::span<char> piece);
  /// At the end of the body. Gives the trailer, with its names in lower case.
  Outcome<Headers> finish();

 private:
  enum class Expecting { size, content, end_of_content, trailer };

  Verdict take_line(std::string_view line);
  Verdict check_chunk();
  Verdict take_trailer_line(std::string_view line);

  std::optional<SignatureChain> signatures_;
  std::unique_ptr<Hasher> sha256_;
  Expecting expecting_ = Expecting::size;
  std::string line_;
  std::uint64_t chunk_left_ = 0;
  std::string chunk_signature_;
  Headers trailer_;
  std::size_t trailer_lines_ = 0;
  std::optional<std::string> trailer_signature_;
};

}  // namespace fog::s3
