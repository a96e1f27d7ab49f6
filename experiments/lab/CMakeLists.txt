fog_library(lab
  SOURCES cost_figures.cpp delay_line.cpp emulated_network.cpp experiment.cpp faults.cpp
          figures.cpp injector.cpp interruption.cpp known_copies.cpp network_namespace.cpp
          preparation.cpp process_testbed.cpp report.cpp results.cpp round_trips.cpp routes.cpp
          run.cpp scratch.cpp simulated_testbed.cpp site_disk.cpp site_process.cpp sites.cpp
          summary_json.cpp system.cpp workload.cpp
  USES fog_base fog_cli fog_report fog_topology fog_treegen
  PRIVATE_USES fog_membership fog_client fog_dht fog_disk fog_proto fog_sim fog_site
               nlohmann_json::nlohmann_json)

fog_program(fog-lab
  SOURCES main.cpp
  USES fog_lab)
add_dependencies(fog-lab fog)
