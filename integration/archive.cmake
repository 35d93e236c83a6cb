# Makes an archive of an install, which needs no Rust to use: cmake [-DBUILD_DIR=dir] -P archive.cmake
if(NOT BUILD_DIR)
  set(BUILD_DIR build)
endif()
execute_process(COMMAND "${CMAKE_COMMAND}" -S "${CMAKE_CURRENT_LIST_DIR}/.." -B "${BUILD_DIR}" COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND "${CMAKE_COMMAND}" --build "${BUILD_DIR}" --target package COMMAND_ERROR_IS_FATAL ANY)
