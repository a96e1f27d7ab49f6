#include "fog/storage/dag.hpp"

#include <map>
#include <random>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

// From ipfs-unixfs-importer 17.1.1, with the profile unixfs-v1-2025, for the start of noise(…, 0).
TEST(Dag, GivesTheCidsThatIpfsGives) {
  const std::map<std::size_t, std::string> vectors{
      {0, "bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku"},
      {1, "bafkreibff4imqnqq5pfbubm4boxievplul4vxzgr266pvcoxesfifwprce"},
      {4096, "bafkreift2dc2yhqenxmzxkvuink7gqpgc5hxvcotxl5k4yaqexb5tgi4ba"},
      {1048576, "bafkreigl4kzgeba2rw2h3bclzlgpvj3n42jmufaq5gjadgfskbcfc5pbxa"},
      {1048577, "bafybeics73zsnujkgr7fxco76dwmec4iumw3cbjaci4yqyubwwv75rci6e"},
      {5243003, "bafybeihif6t4gwigvd473dvx2ibdtkq44bjgkuirgv5con4ud3reqcrt7e"},
      {1073741824, "bafybeidrz4ik5twkbxrldkagmw4qfdlisdxvmzblxr5cuercomikn6t3vy"},
      {1073741825, "bafybeicr6h4dirloi2hf4kv5lb4jkqoepg4gr4ot6xdmkloljlwvy2njdy"}};
  DagBuilder whole_leaves;
  std::size_t offset = 0;
  for (const auto& [size, cid] : vectors) {
    for (; size - offset > kLeafSize; offset += kLeafSize) {
      whole_leaves.add_leaf(link_to_leaf(noise(kLeafSize, 0, offset)));
    }
    DagBuilder dag = whole_leaves;
    dag.add_leaf(link_to_leaf(noise(size - offset, 0, offset)));
    const DagLink root = dag.finish();
    EXPECT_EQ(root.cid.text(), cid) << size << " bytes";
    EXPECT_EQ(root.content_size, size);
  }
}

// An object of ten-byte leaves under nodes of three links, so that it is deep.
struct DeepObject {
  explicit DeepObject(std::size_t leaves) {
    DagBuilder dag(3);
    for (std::size_t index = 0; index < leaves; ++index) {
      dag.add_leaf(link_to_leaf(noise(10, index)));
    }
    root = dag.finish();
    for (DagBuilder::Node& node : dag.take_nodes()) {
      nodes[node.cid] = std::move(node.block);
    }
  }

  std::vector<std::size_t> leaves_in(std::uint64_t begin, std::uint64_t end) {
    std::vector<std::size_t> leaves;
    DagCursor cursor(root, begin, end);
    while (const std::optional<DagCursor::Step> step = cursor.next()) {
      if (step->link.cid.is_leaf()) {
        EXPECT_EQ(step->link, link_to_leaf(noise(10, step->offset / 10)));
        leaves.push_back(step->offset / 10);
      } else {
        ++nodes_read;
        EXPECT_TRUE(succeeded(cursor.descend(*step, nodes.at(step->link.cid))));
      }
    }
    return leaves;
  }

  DagLink root;
  std::map<Cid, std::string> nodes;
  int nodes_read = 0;
};

TEST(DagCursor, VisitsExactlyTheLeavesOfARange) {
  std::mt19937_64 random(1);
  for (std::size_t leaves = 1; leaves <= 85; ++leaves) {
    DeepObject object(leaves);
    const std::uint64_t begin = random() % (10 * leaves);
    const std::uint64_t end = begin + random() % (10 * leaves - begin + 1);
    std::vector<std::size_t> expected;
    for (std::size_t leaf = begin / 10; begin < end && 10 * leaf < end; ++leaf) {
      expected.push_back(leaf);
    }
    EXPECT_EQ(object.leaves_in(begin, end), expected) << leaves << " leaves";
  }
}

TEST(Dag, KeepsEveryLeafAtOneDepth) {
  for (std::size_t leaf = 0; leaf < 28; ++leaf) {
    DeepObject object(28);
    object.leaves_in(10 * leaf, 10 * leaf + 1);
    EXPECT_EQ(object.nodes_read, 4) << "leaf " << leaf;
  }
}

TEST(DagCursor, RefusesANodeOfTheWrongSizeOrKind) {
  DeepObject object(3);
  DagCursor cursor(object.root, 0, 30);
  const DagCursor::Step root = cursor.next().value();
  EXPECT_TRUE(fails_with(cursor.descend(root, DeepObject(2).nodes.begin()->second), Code::failed));
  EXPECT_TRUE(fails_with(cursor.descend(root, ""), Code::failed));
  EXPECT_TRUE(fails_with(cursor.descend(root, "not a node"), Code::failed));
}

}  // namespace
}  // namespace fog
