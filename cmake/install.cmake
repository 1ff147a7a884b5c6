# The package that find_package(eigennet) finds.
include(CMakePackageConfigHelpers)

set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/eigennet")
configure_package_config_file(cmake/eigennetConfig.cmake.in eigennetConfig.cmake
                              INSTALL_DESTINATION "${config_dir}")
# Source that builds against one release builds against every later one.
write_basic_package_version_file(eigennetConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

install(TARGETS eigennet EXPORT eigennetTargets ARCHIVE COMPONENT cpp)
install(EXPORT eigennetTargets NAMESPACE eigennet:: DESTINATION "${config_dir}" COMPONENT cpp)
install(DIRECTORY cpp/include/ TYPE INCLUDE COMPONENT cpp PATTERN detail.hpp EXCLUDE)
install(FILES "${PROJECT_BINARY_DIR}/eigennetConfig.cmake"
              "${PROJECT_BINARY_DIR}/eigennetConfigVersion.cmake"
        DESTINATION "${config_dir}" COMPONENT cpp)
install(FILES LICENSE extern/NOTICE-Eigen.txt
        DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/eigennet" COMPONENT cpp)
