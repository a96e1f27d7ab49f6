fog_program(names_benchmark
  SOURCES names_benchmark.cpp
  USES fog_cli fog_client)
