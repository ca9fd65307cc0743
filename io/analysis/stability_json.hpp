#pragma once

#include <nlohmann/json_fwd.hpp>
#include <span>
#include <string_view>

#include "engine/analysis/routh.hpp"
#include "engine/analysis/stability.hpp"

namespace episweep::io {

std::string_view name_of(engine::Verdict verdict);

/// Each as [real, imaginary].
nlohmann::ordered_json complex_json(std::span<const engine::Complex> values);
nlohmann::ordered_json matrix_json(const engine::Matrix& matrix);

/// The verdict at an equilibrium, with its eigenvalues and the tests of its polynomial.
nlohmann::ordered_json stability_json(const engine::Stability& stability);

/// What `episweep routh` prints with --json.
nlohmann::ordered_json polynomial_json(const engine::Polynomial& polynomial);

}  // namespace episweep::io
