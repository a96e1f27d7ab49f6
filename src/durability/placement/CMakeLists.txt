fog_library(placement
  SOURCES cluster_aware.cpp clusters.cpp degree.cpp distance_aware.cpp k_means.cpp network.cpp
          placer.cpp random.cpp ring.cpp round_robin.cpp strategy.cpp two_choices.cpp
  USES fog_base fog_topology)
