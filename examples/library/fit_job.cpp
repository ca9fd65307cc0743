// Fits the job that the argument names, and prints the optimum.

#include <episweep/episweep.hpp>
#include <iostream>

int main(int count, char** arguments) {
  if (count != 2) {
    std::cerr << "usage: fit_job JOB\n";
    return 2;
  }
  try {
    const episweep::Fit fit = episweep::fit(episweep::Job::load(arguments[1]));
    std::cout << "loss " << fit.loss << '\n';
    for (const auto& [name, value] : fit.parameters) std::cout << name << ' ' << value << '\n';
  } catch (const episweep::InputError& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
