fog_test(base
  SOURCES background_job_test.cpp cid_test.cpp encoding_properties_test.cpp files_test.cpp
          tasks_test.cpp
  USES fog_base fog_sim rapidcheck)
