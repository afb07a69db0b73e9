find_package(GTest REQUIRED)
find_program(MPIEXEC_EXECUTABLE NAMES mpirun mpiexec REQUIRED)

# Lets Open MPI run as root and with more ranks than cores, and start quickly.
file(STRINGS environment test_environment)

add_library(test_main OBJECT main.cc)
target_link_libraries(test_main PUBLIC dealfuse::dealfuse GTest::gtest)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_main PUBLIC DEALFUSE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
dealfuse_set_flags(test_main)

# One executable a folder, since starting a deal.II program takes most of a second. Suites with
# "Parallel" in their name also run on 2 and 3 ranks.
add_custom_target(unit-tests)
foreach(folder base input element mesh equations operators solvers study)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(test-${folder} ${sources})
  add_dependencies(unit-tests test-${folder})
  target_link_libraries(test-${folder} PRIVATE test_main)
  dealfuse_set_flags(test-${folder})
  target_compile_options(test-${folder} PRIVATE $<$<CONFIG:Release>:-O1>)
  set_target_properties(test-${folder} PROPERTIES
    UNITY_BUILD ${DEALFUSE_UNITY} UNITY_BUILD_BATCH_SIZE 0
    RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_test(NAME ${folder} COMMAND test-${folder})
  set_tests_properties(${folder} PROPERTIES LABELS unit ENVIRONMENT "${test_environment}")
  if(folder MATCHES "mesh|operators|solvers|study")
    foreach(ranks 2 3)
      add_test(NAME ${folder}-${ranks}-ranks COMMAND ${MPIEXEC_EXECUTABLE} -np ${ranks}
               $<TARGET_FILE:test-${folder}> --gtest_filter=*Parallel*)
      set_tests_properties(${folder}-${ranks}-ranks PROPERTIES
        LABELS unit PROCESSORS 2 ENVIRONMENT "${test_environment}")
    endforeach()
  endif()
endforeach()

# The manual's example checks its own error.
add_subdirectory(${PROJECT_SOURCE_DIR}/doc/examples/own-code own-code)
dealfuse_set_flags(own-code)
set_target_properties(own-code PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/own-code)
add_test(NAME own-code COMMAND ${MPIEXEC_EXECUTABLE} -np 2 $<TARGET_FILE:own-code>)
set_tests_properties(own-code PROPERTIES PROCESSORS 2 ENVIRONMENT "${test_environment}")

# The programs, run as a user runs them. Debian's Python packages belong to Debian's python3.
if(DEALFUSE_APPLICATIONS)
  find_program(DEALFUSE_PYTHON python3 HINTS /usr/bin REQUIRED)
  file(GLOB scripts CONFIGURE_DEPENDS programs/test_*.py)
  foreach(script ${scripts})
    get_filename_component(name ${script} NAME_WE)
    add_test(NAME ${name} COMMAND ${DEALFUSE_PYTHON} -B -m unittest -v ${name}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/programs)
    set_tests_properties(${name} PROPERTIES LABELS programs
      ENVIRONMENT "${test_environment};DEALFUSE_BUILD_DIR=${PROJECT_BINARY_DIR}")
  endforeach()
endif()
