#include "fog/s3/xml.hpp"

#include <algorithm>

#include <boost/locale/utf.hpp>
#include <pugixml.hpp>

#include "fog/s3/text.hpp"

namespace fog::s3 {
namespace {

constexpr int kMaxXmlDepth = 3;
// Enough for 10,000 parts. It bounds the memory of a parsed document.
constexpr std::ptrdiff_t kMaxXmlTags = 100'000;

void append_escaped(std::string_view text, std::string& out) {
  namespace utf = boost::locale::utf;
  for (const char* next = text.begin(); next != text.end();) {
    const char* const start = next;
    const utf::code_point point = utf::utf_traits<char>::decode(next, text.end());
    if (point == utf::illegal || point == utf::incomplete) {
      out += "\xef\xbf\xbd";
      next = start + 1;
    } else if (point == '&') {
      out += "&amp;";
    } else if (point == '<' || point == '>') {
      out += point == '<' ? "&lt;" : "&gt;";
    } else if (point == '"') {
      out += "&quot;";
    } else if (point < ' ') {
      out += fmt::format("&#x{:x};", point);
    } else {
      out.append(start, next);
    }
  }
}

// pugixml would end the text at a zero, and so name another key than the one that was meant.
bool has_zero_character(std::string_view document) {
  for (std::size_t at = 0; (at = document.find("&#", at)) != std::string_view::npos; ++at) {
    const std::string_view digits = cut(document.substr(at + 2, 16), ';').first;
    const auto point =
        digits.starts_with('x') ? parse_count(digits.substr(1), 16) : parse_count(digits);
    if (!point || *point == 0 || *point > 0x10ffff) {
      return true;
    }
  }
  return document.find('\0') != std::string_view::npos;
}

bool convert(const pugi::xml_node& node, int depth, XmlElement& element) {
  const std::string_view name = node.name();
  element.name = name.substr(name.find(':') + 1);
  for (const pugi::xml_node& child : node.children()) {
    if (child.type() != pugi::node_element) {
      element.text += child.value();
    } else if (depth == kMaxXmlDepth ||
               !convert(child, depth + 1, element.children.emplace_back())) {
      return false;
    }
  }
  return true;
}

}  // namespace

XmlWriter::XmlWriter(std::string_view root) : open_{std::string(root)} {
  // Clients look for an error's elements outside any namespace.
  text_ = fmt::format("{}<{}{}>", kXmlDeclaration, root,
                      root == "Error" ? "" : " xmlns=\"http://s3.amazonaws.com/doc/2006-03-01/\"");
}

void XmlWriter::open(std::string_view name) {
  text_.append("<").append(name).append(">");
  open_.emplace_back(name);
}

void XmlWriter::close() {
  text_.append("</").append(open_.back()).append(">");
  open_.pop_back();
}

void XmlWriter::add(std::string_view name, std::string_view text) {
  open(name);
  append_escaped(text, text_);
  close();
}

std::string XmlWriter::finish() {
  while (!open_.empty()) {
    close();
  }
  return std::move(text_);
}

Outcome<XmlElement> XmlElement::parse(std::string_view document, std::string_view root) {
  if (std::ranges::count(document, '<') > kMaxXmlTags) {
    return Fault(kMalformedXml, "The document has more than {} tags.", kMaxXmlTags);
  }
  if (has_zero_character(document)) {
    return Fault(kMalformedXml, "The document has a character that XML does not allow.");
  }
  pugi::xml_document parsed;
  const pugi::xml_parse_result result =
      parsed.load_buffer(document.data(), document.size(),
                         pugi::parse_default | pugi::parse_ws_pcdata, pugi::encoding_utf8);
  if (!result) {
    return Fault(kMalformedXml, "The body is not XML: {}.", result.description());
  }
  XmlElement element;
  if (!convert(parsed.document_element(), 1, element) || element.name != root) {
    return Fault(kMalformedXml, "The body is not a {} document.", root);
  }
  return element;
}

const XmlElement* XmlElement::child(std::string_view child_name) const {
  const auto found = std::ranges::find(children, child_name, &XmlElement::name);
  return found == children.end() ? nullptr : &*found;
}

}  // namespace fog::s3
