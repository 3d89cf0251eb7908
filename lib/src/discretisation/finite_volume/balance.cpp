#include "discretisation/finite_volume/balance.hpp"

#include <cfloat>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "linear/direct/banded.hpp"

namespace etdweno::detail {
namespace {

// Shares the fields' defects between their masses and their ledgers, as if each field were off by
// the same amount in every cell.
class Shares {
 public:
  Shares(const FiniteVolumeSystem& system, double dt, const double* next) : system_(system) {
    const auto start = [&](const Array& entries) {
      return entries ? start_measure_inside(system.metrics, from(entries.data()))
                     : Pending<Measures>();
    };
    std::vector<std::array<Pending<Measures>, 2>> losses;
    std::vector<Pending<Measures>> capacities;
    for (const FiniteVolumeMatrix::Slopes& slopes : system.matrix->slopes)
      losses.push_back({start(slopes.walls), start(slopes.sources)});
    for (const FiniteVolumeField& field : system.fields) {
      capacities.push_back(start_integral(system.metrics, from(field.storage->units())));
      units_.push_back(field.range());
    }
    const auto total = [&](const Pending<Measures>& sum) { return sum ? dt * sum.get().sum : 0; };
    for (const auto& [walls, sources] : losses) losses_.push_back({total(walls), total(sources)});
    for (const Pending<Measures>& capacity : capacities) room.push_back(capacity.get().sum);
    mean_carried_.resize(losses_.size());
    for (std::size_t n = 0; n < losses_.size(); ++n) add_carrier(n, dt, next);
  }

  // Changes the ledgers, and returns by how much each field would have to move.
  std::vector<double> settle(std::vector<double> defects, std::vector<StepBudget>& results) const {
    const std::vector<BlockStar::Block>& blocks = system_.matrix->whole.blocks;
    const int count = system_.stack.count;
    Banded matrix(count, count - 1);
    for (int field = 0; field < count; ++field) matrix.at(field, field) = room[field];
    for (std::size_t n = 0; n < blocks.size(); ++n)
      matrix.at(blocks[n].row, blocks[n].column) +=
          losses_[n].boundaries + losses_[n].sources + mean_carried_[n] * room[blocks[n].column];
    matrix.factor(units_);
    matrix.solve(defects);
    for (std::size_t n = 0; n < blocks.size(); ++n) {
      StepBudget& budget = results[blocks[n].row];
      const double move = defects[blocks[n].column];
      budget.inflow.boundaries -= losses_[n].boundaries * move;
      budget.inflow.sources -= losses_[n].sources * move;
      budget.adjusted += std::abs((losses_[n].boundaries + losses_[n].sources) * move);
    }
    return defects;
  }

  std::vector<double> room;  // the mass that each field takes per unit

 private:
  // What a carrier gains or loses takes the carried field with it, which the matrix leaves out.
  void add_carrier(std::size_t number, double dt, const double* next) {
    const BlockStar::Block& block = system_.matrix->whole.blocks[number];
    if (!is_carried_by(system_.fields[block.row], block.column)) return;
    Carriage* carriage = system_.fields[block.row].carriage;
    losses_[number].boundaries +=
        dt * carriage->losses_by_carrier(system_.source_losses(block.column));
    if (!(room[block.column] > 0)) return;
    mean_carried_[number] = integrate(system_.metrics, from(system_.stack.part(next, block.row)),
                                      carriage->carrier.storage->units())
                                .sum /
                            room[block.column];
  }

  const FiniteVolumeSystem& system_;
  std::vector<double> mean_carried_;  // of each block: the row's field, if the column's carries it
  std::vector<Inflow> losses_;
  std::vector<double> units_;
};

// A step that empties all cells may draw a little more than there was. That was never taken, so the
// ledger gets it back, unless another field may have received it. None has, if it is only the
// `slight` error of a solve in a field that no source reads.
void give_back(const FiniteVolumeSystem& system, const FiniteVolumeField& field, double overdrawn,
               bool slight, StepBudget& budget) {
  const auto reads = [&](const auto& other) {
    return has_bit(other.terms.source.depends_on().fields, field.number);
  };
  const bool exchanged =
      field.terms.source && !field.own_source && (!slight || system.any_field(reads));
  if (!field.is_open() || exchanged || field.walls_read().reads_fields()) return;
  Inflow& inflow = budget.inflow;
  const bool by_source =
      !field.has_walls() ||
      (field.terms.source && overdrawn * (inflow.sources - inflow.boundaries) <= 0);
  (by_source ? inflow.sources : inflow.boundaries) += overdrawn;
  budget.adjusted += std::abs(overdrawn);
}

// The ledgers take their shares of the defects. The rest must be an error that the solves explain.
void settle_or_throw(const FiniteVolumeSystem& system, const Shares& shares,
                     const std::vector<StorageKeeper>& keepers, const std::vector<Measures>& gains,
                     const std::vector<double>& defects, std::vector<StepBudget>& results) {
  const std::vector<double> moves = shares.settle(defects, results);
  for (std::size_t n = 0; n < keepers.size(); ++n) {
    results[n].rounding += 4 * DBL_EPSILON * std::abs(defects[n]);
    // A closed domain that is full stores nothing, however high u rises.
    const Inflow& inflow = results[n].inflow;
    const bool overflows = shares.room[n] > 0 && gains[n].absolute_sum == 0 &&
                           inflow.boundaries + inflow.sources == defects[n] &&
                           !system.fields[n].storage->has_capacity() &&
                           std::abs(defects[n]) > results[n].rounding;
    if (!overflows && keepers[n].explains(shares.room[n] * moves[n], shares.room[n], gains[n],
                                          results[n].rounding))
      continue;
    throw StepFailure(StepFailure::Cause::mass_budget,
                      about(system.fields[n].name, "the mass budget does not close"));
  }
}

// All are launched before any is read, so that the host waits once.
std::vector<Measures> gains_of(const std::vector<StorageKeeper>& keepers) {
  std::vector<Pending<Measures>> pending(keepers.size());
  std::vector<Measures> gains(keepers.size());
  for (std::size_t n = 0; n < keepers.size(); ++n) pending[n] = keepers[n].gain();
  for (std::size_t n = 0; n < keepers.size(); ++n) gains[n] = pending[n].get();
  return gains;
}

void close_accounts(FiniteVolumeSystem& system) {
  for (FiniteVolumeField& field : system.fields) field.close_accounts();
}

}  // namespace

std::vector<StepBudget> balance_fields(FiniteVolumeSystem& system,
                                       const std::vector<StorageKeeper>& keepers, double dt,
                                       const double* next, const std::vector<double>& owed) {
  const std::size_t count = keepers.size();
  std::vector<StepBudget> results(count);
  std::vector<Measures> gains(count);
  std::vector<double> extra(count);
  const auto wanted = [&](std::size_t n) {
    return results[n].inflow.boundaries + results[n].inflow.sources + extra[n];
  };
  const auto measure_gains = [&] {
    system.read_for_storage(next);
    gains = gains_of(keepers);
  };
  // Empty if all are within rounding.
  const auto defects = [&] {
    std::vector<double> all(count);
    bool any = false;
    for (std::size_t n = 0; n < count; ++n) {
      all[n] = wanted(n) - gains[n].sum;
      any = any || std::abs(all[n]) > results[n].rounding;
    }
    return any ? all : std::vector<double>();
  };

  close_accounts(system);
  measure_gains();  // its wait brings the ledgers' sums too
  for (std::size_t n = 0; n < count; ++n) {
    results[n].inflow = system.fields[n].ledger.close();
    results[n].rounding = keepers[n].rounding(gains[n], results[n].inflow);
  }
  std::optional<Shares> shares;
  if (const std::vector<double> found = defects(); !found.empty())
    settle_or_throw(system, shares.emplace(system, dt, next), keepers, gains, found, results);
  const std::vector<Measures> unclipped = gains;
  bool clipped = false;
  for (std::size_t n = 0; n < count; ++n) {
    if (std::abs(owed[n]) < little_debt * gains[n].absolute_sum) extra[n] = owed[n];
    if (keepers[n].clip()) clipped = true;
  }
  if (clipped) measure_gains();

  std::vector<double> by_clipping(count);
  for (std::size_t n = 0; n < count; ++n) by_clipping[n] = gains[n].sum - unclipped[n].sum;
  for (int round = 0; round < most_repair_rounds; ++round) {
    const std::vector<double> found = defects();
    if (found.empty()) break;
    if (!shares) shares.emplace(system, dt, next);
    if ((clipped && count > 1) || round > 0) shares->settle(found, results);
    for (const FiniteVolumeField* field : system.carriers_first) {
      const std::size_t n = field->number;
      if (field->carriage != nullptr) measure_gains();  // its storage has moved with its carrier
      const double reached = keepers[n].move(gains[n].sum, wanted(n), results[n].rounding);
      results[n].repaired += std::abs(reached - gains[n].sum);
      if (std::abs(reached - wanted(n)) >
          std::max(results[n].rounding, std::abs(reached - gains[n].sum)))
        shares->room[n] = 0;
    }
    measure_gains();
  }
  for (std::size_t n = 0; n < count; ++n) {
    const double overdrawn = gains[n].sum - wanted(n);
    if (std::abs(overdrawn) > results[n].rounding &&
        std::abs(overdrawn) <= 2 * std::abs(by_clipping[n]))
      give_back(system, system.fields[n], overdrawn,
                keepers[n].explains(
                    overdrawn, system.fields[n].storage->typical() * system.metrics.total_volume,
                    gains[n], 0),
                results[n]);
  }
  return results;
}

}  // namespace etdweno::detail
