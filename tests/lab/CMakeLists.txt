if(NOT FOG_EXPERIMENTS)
  return()
endif()

fog_test(lab
  SOURCES emulated_network_test.cpp experiment_test.cpp plans_test.cpp
  USES fog_lab)
