// What bench/comparison calls through ctypes.

#include <sundials/sundials_config.h>

#include <boost/version.hpp>
#include <cstddef>
#include <exception>
#include <iostream>
#include <map>
#include <string_view>

#include "bench/peers/peers.hpp"

using namespace episweep::peers;

extern "C" {

[[gnu::visibility("default")]] const char* peer_versions() {
  return "Boost " BOOST_LIB_VERSION ", SUNDIALS " SUNDIALS_VERSION ", compiler " __VERSION__;
}

[[gnu::visibility("default")]] bool peer_losses(const char* method, const char* workload,
                                                double tolerance, std::size_t count,
                                                const Point* points, double* losses) {
  static const std::map<std::string_view, void (*)(const Sweep&)> methods{
      {"dopri5", odeint_dopri5}, {"rkf78", odeint_rkf78}, {"rosenbrock4", odeint_rosenbrock4},
      {"Adams", cvode_adams},    {"BDF", cvode_bdf},      {"BOBYQA", odeint_nlopt_fit}};
  try {
    methods.at(method)({workload, tolerance, count, points, losses});
    return true;
  } catch (const std::exception& error) {
    std::cerr << method << ": " << error.what() << '\n';
    return false;
  }
}
}
