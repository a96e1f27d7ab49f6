fog_library(report
  SOURCES plot.cpp statistics.cpp text_table.cpp
  USES fog_base)
