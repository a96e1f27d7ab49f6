fog_test(fuse
  SOURCES command_test.cpp faults_test.cpp files_test.cpp mounted.cpp node_table_test.cpp
          partition_test.cpp parts_test.cpp programs_test.cpp random_operations_test.cpp
          s3_test.cpp shards_test.cpp sharing_test.cpp strict_test.cpp
  USES fog_clusters fog_fuse
  RUNS fog)
