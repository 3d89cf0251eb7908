// Corrects a step's result, so that each field keeps its bounds and its mass agrees with its
// ledger.
//
// Let d be what each ledger has more than its mass, C the fields' total capacities, and J the sums
// of the blocks' source and wall slopes. A uniform error m in the fields explains d if (C - dt J) m
// = d. So each mass changes by C m and each ledger by dt J m. A combination of fields that no
// reaction changes is not changed by J either, and so stays conserved.
#pragma once

#include "discretisation/finite_volume/storage_keeper.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "discretisation/scheme.hpp"

namespace etdweno::detail {

// `next` is the stack that the keepers work on. `owed` is mass that earlier steps could not place
// in each field, which this one does if it is little. Throws StepFailure if a defect is larger than
// the step's solves explain.
std::vector<StepBudget> balance_fields(FiniteVolumeSystem& system,
                                       const std::vector<StorageKeeper>& keepers, double dt,
                                       const double* next, const std::vector<double>& owed);

}  // namespace etdweno::detail
