# What fog and fog-lab share: argument parsing and the options that choose a tree.
fog_library(cli
  SOURCES command.cpp completion.cpp manual.cpp tree_options.cpp
  USES fog_base fog_treegen
  PRIVATE_USES CLI11::CLI11)

fog_program(fog
  SOURCES bucket_calls.cpp bucket_commands.cpp bucket_reports.cpp folder_download.cpp
          folder_upload.cpp folders.cpp key_commands.cpp key_path.cpp
          change_commands.cpp change_reports.cpp doctor_command.cpp site_arguments.cpp
          cluster_commands.cpp launcher.cpp main.cpp mount_command.cpp
          get_commands.cpp put_command.cpp
          plan_commands.cpp reports.cpp space_commands.cpp status_commands.cpp treegen_command.cpp
          access_key_commands.cpp policy_options.cpp tuple_commands.cpp
          chain_command.cpp chain_file.cpp salvage_command.cpp
  USES fog_cli fog_client fog_coordination fog_doctor fog_fuse fog_placement fog_plan
       fog_sandbox fog_site
       nlohmann_json::nlohmann_json)
