fog_test(placement
  SOURCES clusters_test.cpp placer_test.cpp strategies_test.cpp
  USES fog_placement)
