# Defines bbspline::static, bbspline::shared, and bbspline::bbspline, which is one of the two.
# A build tree and an install both use this. A last argument may be GLOBAL.
function(bbspline_add_targets include_dir library_dir dll_dir)
  add_library(bbspline::static STATIC IMPORTED ${ARGN})
  add_library(bbspline::shared SHARED IMPORTED ${ARGN})
  set_target_properties(bbspline::static bbspline::shared PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
  set_target_properties(bbspline::static PROPERTIES
    IMPORTED_LOCATION "${library_dir}/${bbspline_static_file}"
    INTERFACE_LINK_LIBRARIES "${bbspline_system_libraries}")
  if(WIN32)
    set_target_properties(bbspline::shared PROPERTIES
      IMPORTED_LOCATION "${dll_dir}/${bbspline_shared_file}" IMPORTED_IMPLIB "${library_dir}/${bbspline_linker_file}")
  else()
    set_target_properties(bbspline::shared PROPERTIES
      IMPORTED_LOCATION "${library_dir}/${bbspline_shared_file}" IMPORTED_SONAME "${bbspline_soname}")
  endif()

  if(NOT DEFINED BBSPLINE_SHARED)
    set(BBSPLINE_SHARED ${BUILD_SHARED_LIBS})
  endif()
  if(BBSPLINE_SHARED)
    add_library(bbspline::bbspline ALIAS bbspline::shared)
  else()
    add_library(bbspline::bbspline ALIAS bbspline::static)
  endif()
endfunction()
