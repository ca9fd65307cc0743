add_library(episweep_engine STATIC)
episweep_sources(episweep_engine ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(episweep_engine SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS} ${EPISWEEP_RANDOM123_DIR})
target_link_libraries(episweep_engine
  PUBLIC fmt::fmt TBB::tbb
  PRIVATE episweep_llvm PkgConfig::episweep_sleef Eigen3::Eigen Boost::headers)
