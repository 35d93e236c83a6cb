# Install rules and the binary archive. Every path in them is relative, so an install can be moved.
include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/bbspline")

install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES LICENSE-MIT LICENSE-APACHE DESTINATION "${CMAKE_INSTALL_DOCDIR}")
install(FILES "${bbspline_staged}/${bbspline_static_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
if(bbspline_has_shared AND WIN32)
  install(PROGRAMS "${bbspline_staged}/${bbspline_shared_file}" DESTINATION "${CMAKE_INSTALL_BINDIR}")
elseif(bbspline_has_shared)
  install(PROGRAMS "${bbspline_staged}/${bbspline_shared_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
endif()
if(bbspline_has_shared AND NOT bbspline_linker_file STREQUAL bbspline_shared_file)
  if(NOT WIN32)
    file(MAKE_DIRECTORY "${bbspline_staged}")
    file(CREATE_LINK "${bbspline_shared_file}" "${bbspline_staged}/${bbspline_linker_file}" SYMBOLIC)
  endif()
  install(FILES "${bbspline_staged}/${bbspline_linker_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
endif()

configure_package_config_file(integration/cmake/bbspline-config.cmake.in bbspline-config.cmake
  INSTALL_DESTINATION "${package_dir}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR)
write_basic_package_version_file(bbspline-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${PROJECT_BINARY_DIR}/bbspline-config.cmake" "${PROJECT_BINARY_DIR}/bbspline-config-version.cmake"
  integration/cmake/files.cmake integration/cmake/targets.cmake DESTINATION "${package_dir}")

file(RELATIVE_PATH to_include_dir "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM bbspline_system_libraries PREPEND -l OUTPUT_VARIABLE system_flags)
list(APPEND system_flags ${bbspline_link_options})
list(JOIN system_flags " " system_flags)
configure_file(integration/cmake/bbspline.pc.in bbspline.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/bbspline.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

if(is_top_level)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME "bbspline-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
  include(CPack)
endif()
