fog_test(report
  SOURCES statistics_test.cpp
  USES fog_report)
