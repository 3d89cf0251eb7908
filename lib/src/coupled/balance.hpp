// Corrects a step's result, so that each field keeps its bounds and its mass agrees with its
// ledger. A ledger changes only as the matrix says that it would, so what reactions exchange stays
// conserved.
#pragma once

#include "coupled/coupled_system.hpp"
#include "medium_time/storage_keeper.hpp"

namespace etdweno::detail {

// `next` is the stack that the keepers work on, and `owed` is as for `conserve`. If a result does
// not close, the step has failed.
std::vector<Conserved> balance_fields(CoupledSystem& system,
                                      const std::vector<StorageKeeper>& keepers, double dt,
                                      const double* next, const std::vector<double>& owed);

}  // namespace etdweno::detail
