pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET GLOBAL libseccomp>=2.5)

fog_library(sandbox
  SOURCES chain_view.cpp confined_process.cpp file_rules.cpp gate.cpp pins.cpp supervisor.cpp
          system_calls.cpp
  USES fog_base fog_client fog_cluster fog_net fog_proto
  PRIVATE_USES PkgConfig::seccomp Threads::Threads)
