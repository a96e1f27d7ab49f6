fog_test(disk
  SOURCES journal_test.cpp rocks_database_test.cpp
          recovery_test.cpp
  USES fog_disk fog_sim PkgConfig::rocksdb)
