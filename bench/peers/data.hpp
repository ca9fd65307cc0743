#pragma once

#include <string>
#include <vector>

namespace episweep::peers {

struct Row {
  double time;
  double value;
};

/// A workload's observations, from the CSV file beside its job.
std::vector<Row> read_rows(const std::string& workload);

/// All the numbers of a CSV file in bench/workloads, row by row.
std::vector<double> read_numbers(const std::string& file);

}  // namespace episweep::peers
