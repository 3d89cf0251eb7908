// What a solver of a batch shows of each member.
#include <etdweno/error.hpp>

#include "solver/implementation.hpp"

namespace etdweno {

std::vector<MemberStatistics> Solver::member_statistics() const {
  return implementation_->driver.members().statistics();
}

std::vector<double> Solver::member_integrals(const Function& integrand) const {
  implementation_->driver.members();
  const detail::Scheme& scheme = implementation_->scheme;
  const detail::Lease values = implementation_->evaluate(integrand, 0);
  std::vector<double> integrals(scheme.mesh.layout.members());
  const detail::Array sums(scheme.execution, "etdweno::solver::members",
                           scheme.mesh.layout.members());
  add_by_member(scheme.mesh, false, 1, values, nullptr, scheme.volumes(), sums.data());
  sums.download(scheme.execution, integrals.data(), sums.size());
  return integrals;
}

}  // namespace etdweno
