fog_test(base
  SOURCES files_test.cpp
  USES fog_base)
