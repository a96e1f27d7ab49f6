pkg_check_modules(rocksdb REQUIRED IMPORTED_TARGET GLOBAL rocksdb)

fog_library(disk
  SOURCES ballast.cpp journal.cpp local_disk.cpp rocks_database.cpp rocks_log.cpp
          rocks_options.cpp rocks_recovery.cpp rocks_salvage.cpp row_editor.cpp row_range.cpp
          sync_mark.cpp table_reads.cpp
  USES fog_base
  PRIVATE_USES PkgConfig::isal PkgConfig::rocksdb)
