if(NOT FOG_EXPERIMENTS)
  return()
endif()

fog_test(lab
  SOURCES cleanup_test.cpp emulated_network_test.cpp experiment_test.cpp plans_test.cpp run_test.cpp
  USES fog_lab
  RUNS fog-lab)
