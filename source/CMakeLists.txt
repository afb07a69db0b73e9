configure_file(cmake/config.h.in ${PROJECT_BINARY_DIR}/include/dealfuse/base/config.h)

add_library(dealfuse SHARED)
add_library(dealfuse::dealfuse ALIAS dealfuse)

foreach(folder base input element mesh equations operators solvers study)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  target_sources(dealfuse PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
endforeach()

file(GLOB input_sources input/*.cc)
set_source_files_properties(${input_sources} PROPERTIES UNITY_GROUP base)

file(GLOB repair_sources operators/repair/*.cc)
set_source_files_properties(${repair_sources} PROPERTIES UNITY_GROUP repair)

# The kernels include no deal.II header and need their short loops unrolled.
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS equations/*.cc *_kernel.cc)
set_source_files_properties(${kernels} PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)

dealfuse_set_flags(dealfuse)
set_target_properties(dealfuse PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  UNITY_BUILD ${DEALFUSE_UNITY} UNITY_BUILD_MODE GROUP)
target_include_directories(dealfuse PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(dealfuse PUBLIC dealfuse_deal_ii PRIVATE ${CMAKE_DL_LIBS})

# The vector type is part of the interface, so users compile for the same processor. Linking to
# deal.II is as slow for them as for us.
target_compile_options(dealfuse INTERFACE -march=${DEALFUSE_ARCH})
target_link_options(dealfuse INTERFACE $<BUILD_INTERFACE:$<$<BOOL:${DEALFUSE_HAS_LLD}>:-fuse-ld=lld>>)

# Formulas take their elementary functions from glibc's vector library, which has all from 2.35 on.
set(CMAKE_REQUIRED_LIBRARIES mvec)
include(CheckFunctionExists)
check_function_exists(_ZGVbN2v_erfc DEALFUSE_WITH_LIBMVEC)
unset(CMAKE_REQUIRED_LIBRARIES)
if(DEALFUSE_WITH_LIBMVEC)
  set_property(SOURCE input/vector_functions_kernel.cc APPEND PROPERTY
    COMPILE_DEFINITIONS DEALFUSE_WITH_LIBMVEC)
  target_link_libraries(dealfuse PRIVATE mvec)
endif()

# Compressed mesh files are read where these libraries are at hand.
foreach(package ZLIB LibLZMA)
  find_package(${package} QUIET)
  if(${package}_FOUND)
    string(TOUPPER ${package} name)
    set_property(SOURCE mesh/readers/unpack.cc APPEND PROPERTY
      COMPILE_DEFINITIONS DEALFUSE_WITH_${name})
    target_link_libraries(dealfuse PRIVATE ${package}::${package})
  endif()
endforeach()
