#include <cstdint>

#include "fog/base/check.hpp"
#include "fog/storage/dag.hpp"

// Any block either is refused as a node, or has links that tile its content.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fog;
  const std::string_view block(reinterpret_cast<const char*>(data), size);
  if (const Result<Cid> cid = Cid::parse(block)) {
    FOG_CHECK(Cid::parse(cid->text()).value() == *cid);
  }
  const Result<DagLink> root = link_to_root(Cid::of(Cid::Codec::dag_pb, block), block);
  if (!root) {
    return 0;
  }
  DagCursor cursor(*root, 0, root->content_size);
  cursor.descend(cursor.next().value(), block).value();
  std::uint64_t offset = 0;
  while (const std::optional<DagCursor::Step> step = cursor.next()) {
    FOG_CHECK(step->offset == offset);
    offset += step->link.content_size;
  }
  FOG_CHECK(offset == root->content_size);
  return 0;
}
