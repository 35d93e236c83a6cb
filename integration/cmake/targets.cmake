# Defines bbspline::static, bbspline::shared if there is such a library, and bbspline::bbspline, which is one of the two.
# A build tree and an install both use this. A last argument may be GLOBAL.
function(bbspline_add_targets include_dir library_dir dll_dir)
  # A bare name would mean the host's own target, if it has one called util or log.
  if(NOT WIN32)
    list(TRANSFORM bbspline_system_libraries PREPEND -l)
  endif()
  add_library(bbspline::static STATIC IMPORTED ${ARGN})
  set_target_properties(bbspline::static PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}"
    IMPORTED_LOCATION "${library_dir}/${bbspline_static_file}"
    INTERFACE_LINK_OPTIONS "${bbspline_link_options}"
    INTERFACE_LINK_LIBRARIES "${bbspline_system_libraries}")
  if(NOT bbspline_has_shared)
    if(BBSPLINE_SHARED)
      message(FATAL_ERROR "bbspline: BBSPLINE_SHARED is on, but this build for ${bbspline_triple} has no shared library")
    endif()
    add_library(bbspline::bbspline ALIAS bbspline::static)
    return()
  endif()

  add_library(bbspline::shared SHARED IMPORTED ${ARGN})
  set_target_properties(bbspline::shared PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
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
