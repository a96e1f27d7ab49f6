pkg_check_modules(rocksdb REQUIRED IMPORTED_TARGET GLOBAL rocksdb)

fog_library(disk
  SOURCES ballast.cpp journal.cpp local_disk.cpp rocks_database.cpp row_range.cpp table_reads.cpp
  USES fog_base
  PRIVATE_USES PkgConfig::rocksdb)
