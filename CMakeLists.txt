cmake_minimum_required(VERSION 3.18)

# deal.II silently turns a build type that is not in the cache into Debug.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()

project(dealfuse VERSION 0.3.0 LANGUAGES C CXX
        DESCRIPTION "The face-upwinded spectral element method for deal.II")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
set(DEALFUSE_ARCH native CACHE STRING "The processor to compile for, as in -march")
option(DEALFUSE_APPLICATIONS "Build the step programs" ${top_level})
option(DEALFUSE_BENCHMARK "Build fuse-benchmark with the programs" ON)
option(DEALFUSE_TESTS "Build the tests (needs GoogleTest)" OFF)
option(DEALFUSE_WERROR "Treat warnings as errors" OFF)
option(DEALFUSE_UNITY "Compile each folder as one unit: quicker from cold, slower after an edit" ON)

include(GNUInstallDirs)
include(source/cmake/toolchain.cmake)
add_subdirectory(source)
if(DEALFUSE_APPLICATIONS)
  add_subdirectory(applications)
endif()
include(source/cmake/install.cmake)
if(DEALFUSE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
