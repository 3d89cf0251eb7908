#include "discretisation/scheme.hpp"

#include "discretisation/sizing.hpp"

namespace etdweno::detail {

Scheme::Scheme(const Problem& problem, const Options& chosen, const Resources& resources)
    : equations(split_into_fields(problem)),
      options(chosen),
      execution(resources),
      mesh(execution, make_layout(problem, options.order, execution.communicator()),
           options.order / 2, !problem.flux.empty()) {}

}  // namespace etdweno::detail
