#include "bench/peers/data.hpp"

#include <cstddef>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace episweep::peers {

std::vector<double> read_numbers(const std::string& file) {
  std::ifstream lines(EPISWEEP_WORKLOADS "/" + file);
  if (!lines) throw std::runtime_error("cannot read bench/workloads/" + file);
  std::vector<double> numbers;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream fields(line);  // a header yields no number
    for (double number = 0; fields >> number; fields.ignore()) numbers.push_back(number);
  }
  return numbers;
}

std::vector<Row> read_rows(const std::string& workload) {
  const std::vector<double> numbers = read_numbers(workload + ".csv");
  std::vector<Row> rows;
  for (std::size_t i = 0; i + 1 < numbers.size(); i += 2) {
    rows.push_back({numbers[i], numbers[i + 1]});
  }
  return rows;
}

}  // namespace episweep::peers
