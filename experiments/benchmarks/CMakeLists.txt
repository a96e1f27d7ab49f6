fog_program(names_benchmark
  SOURCES names_benchmark.cpp
  USES fog_cli fog_client)

fog_program(store_benchmark
  SOURCES store_benchmark.cpp
  USES fog_cli fog_cluster fog_storage PkgConfig::rocksdb)

fog_program(mount_benchmark
  SOURCES mount_benchmark.cpp
  USES fog_cli fog_lab)

fog_program(erasure_benchmark
  SOURCES erasure_benchmark.cpp
  USES fog_storage PkgConfig::isal)

fog_program(tuples_benchmark
  SOURCES tuples_benchmark.cpp
  USES fog_cli fog_coordination)
