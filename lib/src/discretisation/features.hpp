// What follows from a problem as it is posed: whether it is a real medium and is built
// (features.cpp), and its layout and memory (sizing.cpp).
#pragma once

#include <etdweno/detail/law.hpp>
#include <etdweno/error.hpp>
#include <etdweno/solver.hpp>

#include "grid/layout.hpp"

namespace etdweno::detail {

inline void require(bool condition, const std::string& key, const std::string& message) {
  if (!condition) throw InputError(message, key);
}

inline Dependence dependence_of(const Function& function) {
  return function ? function.law()->depends_on() : Dependence{};
}

// Whether a term is known to depend on its own field. A Function::of_fields marks every field as
// read, so for such a term that is unknown.
inline bool follows_own_field(const Dependence& on) { return on.u && on.fields != ~0U; }

// What all terms, sides and wells of one equation depend on together.
Dependence terms_depend_on(const Problem& problem);

// The first thing that takes a problem beyond the paper's equation on an even box; else empty.
std::string medium_feature(const Problem& problem);
// Whether it is diffusion alone on the even box, between walls whose data are constant. The linear
// part of an exponential step is then the whole Jacobian.
bool only_diffuses(const Problem& problem);

// These throw InputError.
void validate_batch(const Problem& problem, const Options& options);
void validate_shape(const Grid& grid);
// The wells, the interfaces and the tensor of one equation. further_terms.cpp has these two.
void validate_further_terms(const Problem& equation);
// What carries what, and the nonlocal quantities.
void validate_links(const Problem& whole, const Options& options);
void validate_medium(const Problem& problem, const Options& options);
void refuse_what_is_not_built(const Problem& problem, const Options& options,
                              const std::string& feature);

// The least width of any cell, along any direction.
double narrowest_cell(const Grid& grid);
// The length of every step, if the options fix it.
std::optional<double> fixed_step_of(const Grid& grid, const Options& options);

Layout make_layout(const Problem& problem, int order, const Communicator& communicator);
// How many vectors of doubles the Krylov basis may hold.
int basis_vectors(const Problem& problem, const Layout& layout);

}  // namespace etdweno::detail
