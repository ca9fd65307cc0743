#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "fitting/fit.hpp"

// A fit's finished work, as the records of a checkpoint.
namespace episweep::io {

std::string record_of_start(std::size_t start, const fitting::Optimum& end);
std::string record_of_search(const fitting::Search& search);

/// Enters either kind of record in the journal.
void restore_record(std::string_view record, fitting::FitJournal& journal);

}  // namespace episweep::io
