#include "fog/fuse/node_table.hpp"

#include <future>
#include <string>

#include <gmock/gmock.h>

namespace fog::fuse {
namespace {

class Nodes : public testing::Test {
 protected:
  static NodeState of_type(mode_t type) { return {.metadata = {.mode = type}}; }

  NodePtr add(const NodePtr& folder, std::string_view name, mode_t type = S_IFREG) {
    const PathLock path_lock = table.lock_path(*folder, name);
    NodePtr node = path_lock.add(of_type(type));
    table.hand_out(*node);
    return node;
  }

  void rename(std::string_view from, std::string_view to) {
    const auto path_locks = table.lock_path_pair(*top, from, *top, to);
    path_locks.value().first.move_to(path_locks->second);
  }

  std::optional<std::string> path_of(const NodePtr& node) { return table.lock_path(*node).path(); }

  NodeTable table{of_type(S_IFDIR)};
  NodePtr top = table.node(NodeTable::kTop);
};

TEST_F(Nodes, OldAndNewFollowARenameAboveThem) {
  const NodePtr folder = add(top, "d", S_IFDIR);
  const NodePtr old = add(folder, "f");
  const NodePtr current = add(folder, "f");
  const NodePtr replaced = add(top, "e", S_IFDIR);
  rename("d", "e");
  EXPECT_EQ(path_of(old), "e/f");
  EXPECT_EQ(path_of(replaced), std::nullopt);
  EXPECT_THAT(table.nodes_along("e/f"), testing::ElementsAre(top, folder, current));
  EXPECT_THAT(table.nodes_along("d/f"), testing::ElementsAre(top));
  EXPECT_NE(old->id(), current->id());
  EXPECT_EQ(old->number(), current->number());
}

TEST_F(Nodes, GoWithTheKernelsLastReference) {
  const NodePtr file = add(top, "f");
  table.hand_out(*file);
  table.forget(file->id(), 1);
  EXPECT_EQ(table.child(*top, "f"), file);
  table.forget(file->id(), 1);
  EXPECT_FALSE(table.hand_out(*file));
  EXPECT_FALSE(table.lock_path_if_known(*file));
  table.lock_path(*top, "never handed out").add(of_type(S_IFREG));
  EXPECT_THAT(table.all_nodes(), testing::ElementsAre(top));
  EXPECT_EQ(add(top, "f")->number(), file->number());
}

TEST_F(Nodes, OutlastAForgetWhileTheirPathIsLocked) {
  const NodePtr file = add(top, "f");
  const PathLock path_lock = table.lock_path(*top, "f");
  table.forget(file->id(), 1);
  EXPECT_TRUE(table.hand_out(*path_lock.node()));
}

TEST_F(Nodes, ARenameWaitsForPathLocksBeneathItAndForNoOthers) {
  const NodePtr file = add(add(top, "d", S_IFDIR), "f");
  add(top, "x");
  std::future<void> renamed;
  {
    const PathLock saving = table.lock_path(*file);
    rename("x", "y");
    renamed = std::async(std::launch::async, [&] { rename("d", "e"); });
    EXPECT_EQ(renamed.wait_for(50ms), std::future_status::timeout);
  }
  renamed.get();
  EXPECT_EQ(path_of(file), "e/f");
}

TEST_F(Nodes, NoNameIsPairedWithOneBeneathIt) {
  const NodePtr folder = add(top, "d", S_IFDIR);
  EXPECT_FALSE(table.lock_path_pair(*top, "d", *folder, "inner"));
  EXPECT_FALSE(table.lock_path_pair(*top, "none", *top, "none"));
}

}  // namespace
}  // namespace fog::fuse
