function(dealfuse_install_program target)
  file(RELATIVE_PATH libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(${target} PROPERTIES
    INSTALL_RPATH $ORIGIN/${libraries} INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${target})
endfunction()

# Copies a Python script into bin/, to be run by the interpreter that has Debian's packages.
find_program(DEALFUSE_PYTHON python3 HINTS /usr/bin REQUIRED)
function(dealfuse_add_script program source)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(READ ${source} script)
  string(REPLACE "#!/usr/bin/env python3" "#!${DEALFUSE_PYTHON}" script "${script}")
  string(REPLACE "@PROJECT_VERSION@" ${PROJECT_VERSION} script "${script}")
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/${program} "${script}")
  file(COPY ${CMAKE_CURRENT_BINARY_DIR}/${program} DESTINATION ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
       FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ
       WORLD_EXECUTE)
  install(PROGRAMS ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${program} TYPE BIN)
endfunction()

# step-N-name/name.cc becomes the program fuse-name.
file(GLOB steps CONFIGURE_DEPENDS step-*/*.cc)
foreach(source ${steps})
  get_filename_component(name ${source} NAME_WE)
  string(REPLACE _ - program fuse-${name})
  add_executable(${program} ${source})
  target_link_libraries(${program} PRIVATE dealfuse::dealfuse)
  dealfuse_set_flags(${program})
  dealfuse_install_program(${program})
endforeach()

dealfuse_add_script(fuse-plot plot/plot.py)

if(DEALFUSE_BENCHMARK)
  add_subdirectory(benchmark)
endif()

# The example plugin is a project of its own. The tests load this copy of it.
if(DEALFUSE_TESTS)
  add_subdirectory(step-7-plugin/shallow-water)
  dealfuse_set_flags(shallow-water)

  # And the one that the manual prints.
  set(page ${PROJECT_SOURCE_DIR}/doc/plugins.md)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
  file(READ ${page} text)
  string(REGEX MATCH "```cpp([^`]*)" code "${text}")
  file(CONFIGURE OUTPUT traffic.cc CONTENT "@CMAKE_MATCH_1@" @ONLY)
  add_library(traffic MODULE ${CMAKE_CURRENT_BINARY_DIR}/traffic.cc)
  target_link_libraries(traffic PRIVATE dealfuse::dealfuse)
  dealfuse_set_flags(traffic)
endif()
