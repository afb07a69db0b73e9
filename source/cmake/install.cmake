# What `cmake --install` and CPack ship, beside the programs. The prefix may be moved afterwards.

set_target_properties(dealfuse PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(dealfuse_deal_ii PROPERTIES EXPORT_NAME deal_ii)
install(TARGETS dealfuse dealfuse_deal_ii EXPORT dealfuseTargets)
install(DIRECTORY include/ ${PROJECT_BINARY_DIR}/include/ TYPE INCLUDE)
install(DIRECTORY prm DESTINATION ${CMAKE_INSTALL_DATADIR}/dealfuse)
install(DIRECTORY doc applications DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/dealfuse)
install(FILES README.md CITATION.cff DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/dealfuse OPTIONAL)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/dealfuse)
configure_file(source/cmake/dealfuseConfig.cmake.in package/dealfuseConfig.cmake @ONLY)
write_basic_package_version_file(package/dealfuseConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${package_folder})
install(EXPORT dealfuseTargets NAMESPACE dealfuse:: DESTINATION ${package_folder})

if(top_level)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The dealfuse project")
  set(CPACK_PACKAGE_DESCRIPTION
      "The library, its headers and its programs, compiled for -march=${DEALFUSE_ARCH}.")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
      "libdeal.ii-dev (>= ${DEAL_II_VERSION}), openmpi-bin, python3, python3-matplotlib, python3-vtk9")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "cmake, g++, lld")
  include(CPack)
endif()
