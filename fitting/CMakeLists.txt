add_library(episweep_fitting STATIC)
episweep_sources(episweep_fitting ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(episweep_fitting
  PUBLIC episweep_engine
  PRIVATE PkgConfig::episweep_nlopt Eigen3::Eigen Boost::context)
