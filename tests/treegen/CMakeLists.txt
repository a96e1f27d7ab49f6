fog_test(treegen
  SOURCES relaxed_tree_test.cpp
  USES fog_treegen)
