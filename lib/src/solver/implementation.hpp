// What a Solver holds. solver.cpp steps it and reads its results, derivatives.cpp varies its
// parameters, and error_estimate.cpp repeats its run on other grids.
#pragma once

#include <etdweno/solver.hpp>

#include "discretisation/observer.hpp"
#include "stepping/driver.hpp"

namespace etdweno {

class Solver::Implementation {
 public:
  Implementation(const Problem& problem, const Options& options, const Resources& given);

  void require_field(int field) const;
  void require_one_field(const std::string& instead) const;
  void require_plain_run(const std::string& call) const;
  void require_no_batch(const std::string& call) const;
  // The values as users see them, from this field on.
  const double* shown(int field) const;
  // The function's values in the cells, with u being this field.
  detail::Lease evaluate(const Function& function, int field);
  // The norms of a field's difference from `other`, which they overwrite.
  Errors distance_to(double* other, int field) const;
  // Linear between the centres, or with `sharp_probes` by polynomials where no mask is near.
  std::vector<double> interpolate(const double* values, const std::vector<Point>& points) const;
  const double* face_fluxes(int direction, int field);

  const Resources resources;
  detail::Driver driver;
  detail::Scheme& scheme;
  detail::Observer observer{scheme};

  bool sharp_probes = false;

  // With a Model: its parameters, and for each of them a solver in which that is a little larger.
  std::vector<double> parameters;
  std::vector<Solver> variations;
  // With Options::estimate_error: the problem, with the initial values of the whole grid if it has
  // no function for them.
  std::optional<Problem> whole_problem;
};

}  // namespace etdweno
