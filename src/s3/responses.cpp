#include "fog/s3/responses.hpp"

#include <utility>

#include "fog/base/future.hpp"

namespace fog::s3 {
namespace {

constexpr Duration kBlankSpacing = 5s;

class LateDocument final : public BodySource {
 public:
  LateDocument(Runtime& runtime, Future<Answer> answer)
      : runtime_(runtime), answer_(std::move(answer)) {}

  Task<Result<Bytes>> next() override {
    if (has_ended_) {
      co_return Bytes();
    }
    has_ended_ = co_await answer_.wait(runtime_.now() + kBlankSpacing);
    if (!has_ended_) {
      co_return Bytes(" ");
    }
    const Answer& answer = answer_.value();
    const Bytes document = answer ? answer->body : Bytes(error_document(answer.error(), "", ""));
    co_return document.slice(kXmlDeclaration.size());
  }

 private:
  Runtime& runtime_;
  Future<Answer> answer_;
  bool has_ended_ = false;
};

}  // namespace

Response xml_response(XmlWriter& xml) {
  return {.headers = {{"Content-Type", "application/xml"}}, .body = Bytes(xml.finish())};
}

Response no_content() {
  return {.status = 204};
}

void add_owner(XmlWriter& xml, std::string_view element) {
  xml.open(element);
  xml.add("ID", "fog");
  xml.add("DisplayName", "fog");
  xml.close();
}

void add_checksum(XmlWriter& xml, const ObjectChecksum& checksum) {
  xml.add("Checksum" + name_of(checksum.algorithm), checksum.text);
}

std::string error_document(const Fault& fault, std::string_view resource,
                           std::string_view request_id) {
  XmlWriter xml("Error");
  xml.add("Code", fault.kind.code);
  xml.add("Message", fault.message);
  if (!resource.empty()) {
    xml.add("Resource", resource);
  }
  if (!request_id.empty()) {
    xml.add("RequestId", request_id);
  }
  return xml.finish();
}

Task<Answer> patiently(Runtime& runtime, Task<Answer> work) {
  const Future<Answer> answer(runtime, std::move(work));
  const bool in_time = co_await answer.wait(runtime.now() + kBlankSpacing);
  if (in_time) {
    co_return std::move(answer.value());
  }
  Response response;
  response.headers.emplace_back("Content-Type", "application/xml");
  response.body = Bytes(std::string(kXmlDeclaration));
  response.rest = std::make_unique<LateDocument>(runtime, answer);
  co_return response;
}

}  // namespace fog::s3
