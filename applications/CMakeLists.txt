# step-N-name/name.cc becomes the program fuse-name.
file(GLOB steps CONFIGURE_DEPENDS step-*/*.cc)
foreach(source ${steps})
  get_filename_component(name ${source} NAME_WE)
  string(REPLACE _ - program fuse-${name})
  add_executable(${program} ${source})
  target_link_libraries(${program} PRIVATE dealfuse::dealfuse)
  dealfuse_set_flags(${program})
endforeach()
