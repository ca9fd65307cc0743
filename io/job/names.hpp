#pragma once

#include <cstddef>
#include <string_view>

namespace episweep::io {

/// How many bytes at the start of the text are letters or digits of any script, or underscores.
std::size_t word_length(std::string_view text);

/// A word that does not start with a digit.
bool is_name(std::string_view text);

/// The bytes of the text's first character.
std::string_view first_character(std::string_view text);

}  // namespace episweep::io
