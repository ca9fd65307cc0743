add_executable(episweep_cli)
episweep_sources(episweep_cli ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(episweep_cli PRIVATE episweep_io CLI11::CLI11 PkgConfig::episweep_utf8proc)
set_target_properties(episweep_cli PROPERTIES
  OUTPUT_NAME episweep RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
