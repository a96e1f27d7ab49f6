fog_library(lab
  SOURCES delay_line.cpp emulated_network.cpp experiment.cpp faults.cpp figures.cpp
          network_namespace.cpp plot.cpp report.cpp results.cpp round_trips.cpp routes.cpp
          scratch.cpp statistics.cpp summary_json.cpp system.cpp workload.cpp
  USES fog_base fog_topology
  PRIVATE_USES nlohmann_json::nlohmann_json)
