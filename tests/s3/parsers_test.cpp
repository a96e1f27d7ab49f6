#include <gmock/gmock.h>

#include "fog/s3/conditions.hpp"
#include "fog/s3/description.hpp"
#include "fog/s3/xml.hpp"
#include "outcomes.hpp"

namespace fog::s3 {
namespace {

TEST(Addressing, TheHostOrElseThePathNamesTheBucket) {
  const std::vector<std::string> domains{"example.org", "s3.example.org"};
  const auto address = [&](const std::string& host, const std::string& target) {
    const Outcome<Request> request = Request::parse({"GET", target, {{"host", host}}}, domains);
    return request ? request->bucket + "|" + request->key : code_of(request);
  };
  EXPECT_EQ(address("10.0.0.1:7402", "/b/a+b%20c//d?x=y"), "b|a+b c//d");
  EXPECT_EQ(address("[::1]:7402", "/b/"), "b|");
  EXPECT_EQ(address("s3.example.org", "/b/k"), "b|k");
  EXPECT_EQ(address("A.b.S3.example.org:80", "/k/l"), "a.b|k/l");
  EXPECT_EQ(address("b.example.org", "//k"), "b|/k");
  EXPECT_EQ(address("anexample.org", "/b/k"), "b|k");
  EXPECT_EQ(address("", "//k"), "InvalidBucketName");
  EXPECT_EQ(address("", "/b/%ff"), "InvalidArgument");
  for (const char* target : {"/b/%", "/b/%4", "/b/%zz", "/b?a=%", "*"}) {
    EXPECT_EQ(address("", target), "InvalidURI") << target;
  }
}

TEST(Ranges, AreClampedOrIgnoredOrRefused) {
  const auto range = [](std::string_view header, std::uint64_t size = 10) {
    const auto parsed = parse_range(header, size);
    return parsed && *parsed ? fmt::format("{}+{}", (*parsed)->offset, (*parsed)->length)
                             : code_of(parsed);
  };
  EXPECT_EQ(range("bytes=2-4"), "2+3");
  EXPECT_EQ(range("bytes=9-"), "9+1");
  EXPECT_EQ(range("bytes=-99"), "0+10");
  EXPECT_EQ(range("bytes=1-99999999999999999999999"), "1+9");
  for (const char* ignored :
       {"bytes=4-2", "bytes=0-1,3-4", "bytes=-", "lines=1-2", "bytes=a-", ""}) {
    EXPECT_EQ(range(ignored), "OK") << ignored;
  }
  EXPECT_EQ(range("bytes=10-"), "InvalidRange");
  EXPECT_EQ(range("bytes=-0"), "InvalidRange");
  EXPECT_EQ(range("bytes=0-", 0), "InvalidRange");
}

TEST(Dates, AreReadInAllThreeFormsOfHttp) {
  for (const char* text : {"Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT",
                           "Sun Nov  6 08:49:37 1994"}) {
    EXPECT_EQ(http_date(parse_http_date(text).value_or(Date())), "Sun, 06 Nov 1994 08:49:37 GMT");
  }
  EXPECT_FALSE(parse_http_date("Sun, 31 Nov 1994 08:49:37 GMT"));
}

TEST(Xml, AnyBytesAreWrittenAsText) {
  XmlWriter xml("Error");
  xml.add("Key", std::string("<&>\r\0\xff\xc3\xa9\xc3", 9));
  EXPECT_THAT(xml.finish(),
              testing::EndsWith("<Error><Key>&lt;&amp;&gt;&#xd;&#x0;\uFFFDé\uFFFD</Key></Error>"));
}

TEST(Xml, DocumentsAreBoundedAndExpandNoEntities) {
  const Outcome<XmlElement> root = XmlElement::parse(
      "<!DOCTYPE a [<!ENTITY e 'x'>]><s3:a xmlns:s3='x'><b> &e;&#13;<![CDATA[<]]></b></s3:a>", "a");
  ASSERT_EQ(code_of(root), "OK");
  EXPECT_EQ(root->child("b")->text, " &e;\r<");
  std::string wide = "<a>";
  while (wide.size() < 500'000) {
    wide += "<b/>";
  }
  for (const std::string& document :
       std::vector<std::string>{"", "<b/>", "<a><a><a><a/></a></a></a>", "<a>&#x0;</a>",
                                "<a>&#4294967296;</a>", wide + "</a>"}) {
    EXPECT_EQ(code_of(XmlElement::parse(document, "a")), "MalformedXML") << document.substr(0, 40);
  }
}

TEST(ContentFacts, CountOnlyForTheContentThatTheyWereWrittenFor) {
  const Cid first = Cid::of(Cid::Codec::raw, "one");
  Attributes attributes;
  ContentFacts{.etag = "md5"}.write_to(attributes, first);
  pb::Version version;
  *version.mutable_attributes() = to_list(attributes);
  version.mutable_content()->set_size(3);
  version.mutable_content()->set_cid(first.binary());
  EXPECT_EQ(ContentFacts::of(version).etag, "md5");
  version.mutable_content()->set_cid(Cid::of(Cid::Codec::raw, "two").binary());
  EXPECT_EQ(ContentFacts::of(version).etag, to_hex(bytes_of(sha256("two"))).substr(0, 32) + "-1");
}

}  // namespace
}  // namespace fog::s3
