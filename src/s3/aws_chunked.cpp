#include "fog/s3/aws_chunked.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace fog::s3 {
namespace {

constexpr std::size_t kMaxChunkLine = 256;
constexpr std::size_t kMaxTrailerLines = 8;

}  // namespace

AwsChunkedDecoder::AwsChunkedDecoder(std::optional<SignatureChain> signatures)
    : signatures_(std::move(signatures)),
      sha256_(signatures_ ? Hasher::make(Algorithm::sha256) : nullptr) {}

Outcome<std::size_t> AwsChunkedDecoder::decode(std::span<char> piece) {
  std::size_t size = 0;
  for (std::string_view rest(piece.data(), piece.size()); !rest.empty();) {
    if (expecting_ == Expecting::content) {
      const std::string_view content = rest.substr(0, chunk_left_);
      if (sha256_) {
        sha256_->add(content);
      }
      std::memmove(piece.data() + size, content.data(), content.size());
      size += content.size();
      rest.remove_prefix(content.size());
      chunk_left_ -= content.size();
      expecting_ = chunk_left_ > 0 ? Expecting::content : Expecting::end_of_content;
      continue;
    }
    const std::size_t end = std::min(rest.find('\n'), rest.size());
    if (line_.size() + end > kMaxChunkLine) {
      return Fault(kInvalidRequest, "The body is not aws-chunked: a line is too long.");
    }
    line_ += rest.substr(0, end);
    if (end == rest.size()) {
      break;
    }
    rest.remove_prefix(end + 1);
    // Some clients end the lines of a trailer without a carriage return.
    if (line_.ends_with('\r')) {
      line_.pop_back();
    }
    FOG_TRY(take_line(std::exchange(line_, {})));
  }
  return size;
}

Verdict AwsChunkedDecoder::take_line(std::string_view line) {
  if (expecting_ == Expecting::trailer) {
    return take_trailer_line(line);
  }
  if (expecting_ == Expecting::end_of_content) {
    if (!line.empty()) {
      return Fault(kInvalidRequest, "The body is not aws-chunked: a chunk is longer than it says.");
    }
    expecting_ = Expecting::size;
    return check_chunk();
  }
  const auto [digits, extension] = cut(line, ';');
  const std::optional<std::uint64_t> size = parse_count(digits, 16);
  if (!size) {
    return Fault(kInvalidRequest, "The body is not aws-chunked: a chunk does not give its size.");
  }
  const auto [name, value] = cut(extension, '=');
  chunk_signature_ = name == "chunk-signature" ? value : "";
  chunk_left_ = *size;
  expecting_ = *size > 0 ? Expecting::content : Expecting::trailer;
  return *size > 0 ? Verdict() : check_chunk();
}

Verdict AwsChunkedDecoder::check_chunk() {
  return signatures_ ? signatures_->check_chunk(sha256_->finish(), chunk_signature_) : Verdict();
}

Verdict AwsChunkedDecoder::take_trailer_line(std::string_view line) {
  const auto [name, value] = cut(line, ':');
  if (++trailer_lines_ > kMaxTrailerLines ||
      (!line.empty() && (!is_token(name) || value.empty()))) {
    return Fault(kMalformedTrailer, "What follows the last chunk is not a trailer.");
  }
  if (lowered(name) == "x-amz-trailer-signature") {
    trailer_signature_ = strip_ows(value);
  } else if (!line.empty()) {
    trailer_.emplace_back(lowered(name), strip_ows(value));
  }
  return {};
}

Outcome<Headers> AwsChunkedDecoder::finish() {
  if (expecting_ != Expecting::trailer || !line_.empty()) {
    return Fault(kIncompleteBody, "The aws-chunked body ends too early.");
  }
  if (signatures_ && !trailer_.empty()) {
    for (const auto& [name, value] : trailer_) {
      sha256_->add(fmt::format("{}:{}\n", name, value));
    }
    FOG_TRY(signatures_->check_trailer(sha256_->finish(), trailer_signature_.value_or("")));
  }
  return std::move(trailer_);
}

}  // namespace fog::s3
