#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "fog/s3/fault.hpp"

namespace fog::s3 {

constexpr std::string_view kXmlDeclaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

/// Writes a document from start to end. pugixml is no help here: it would cut a key at a zero
/// byte, and leave a carriage return for the client's parser to turn into a line feed.
class XmlWriter {
 public:
  explicit XmlWriter(std::string_view root);

  void open(std::string_view name);
  void close();

  /// Any bytes stay text. What is not UTF-8 becomes U+FFFD.
  void add(std::string_view name, std::string_view text);
  void add(std::string_view name, std::uint64_t number) { add(name, std::to_string(number)); }
  void add_flag(std::string_view name, bool flag) { add(name, flag ? "true" : "false"); }

  /// Closes all that is open.
  std::string finish();

 private:
  std::string text_;
  std::vector<std::string> open_;
};

/// An element of a request's document.
struct XmlElement {
  /// The root must have that name. No document of S3's that we take is more than three deep.
  static Outcome<XmlElement> parse(std::string_view document, std::string_view root);

  /// The first of that name, or null.
  const XmlElement* child(std::string_view child_name) const;

  std::string name;  ///< Without a namespace's prefix.
  std::string text;
  std::vector<XmlElement> children;
};

}  // namespace fog::s3
