// How fast the finite-volume system changes each field, and how strongly the fields drive each
// other.
#include <algorithm>
#include <cfloat>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "discretisation/finite_volume/tuning.hpp"

namespace etdweno::detail {
namespace {

// The largest eigenvalue of a matrix with no negative entry, from the norm of a high power. It
// bounds the spectrum of any matrix whose blocks have these norms, whatever the units of the
// fields.
double perron_root(std::vector<double> matrix, std::size_t size) {
  if (size == 1) return matrix[0];
  constexpr int squarings = 14;
  double root = 1;
  for (int k = 0;; ++k) {
    const double norm = *std::max_element(matrix.begin(), matrix.end());
    if (!(norm > 0 && std::isfinite(norm))) return norm;
    root *= std::pow(norm, std::ldexp(1, -k));
    if (k == squarings) return root;
    std::vector<double> square(matrix.size());
    for (double& entry : matrix) entry = entry > underflow * norm ? entry / norm : 0;
    for (std::size_t n = 0; n < matrix.size(); ++n) {
      const std::size_t row = n - n % size;
      const std::size_t other = n % size * size;
      for (std::size_t m = 0; m < size && matrix[n] > 0; ++m)
        square[row + m] += matrix[n] * matrix[other + m];
    }
    matrix = std::move(square);
  }
}

}  // namespace

Pending<BlockSpeeds> FiniteVolumeSystem::start_speeds(std::size_t block, const double* u,
                                                      const std::vector<Ranges>& ranges) const {
  const BlockStar::Block& place = matrix->whole.blocks[block];
  const Storage& storage = *fields[place.row].storage;
  const FiniteVolumeMatrix::Slopes& slopes = matrix->slopes[block];
  return find_speeds(metrics, place,
                     {slopes.walls.data(), slopes.sources.data(), nullptr, storage.units(), 0},
                     storage.typical(), stack.part(u, place.column),
                     uninvaded * ranges[place.row].data.magnitude());
}

// From the speeds of one block of the matrix.
void FiniteVolumeSystem::find_rates(std::size_t block, BlockSpeeds speeds, double t,
                                    const double* u, const std::vector<Ranges>& ranges) {
  const BlockStar::Block& place = matrix->whole.blocks[block];
  FiniteVolumeField& field = fields[place.row];
  const Span data = ranges[place.row].data;
  const double capacity = field.storage->typical();
  const bool own = place.row == place.column;
  if (own)
    speeds.exchange =
        std::max(speeds.exchange, field.steepest_exchange(data) * field.storage->spread());
  const std::size_t entry = place.row * fields.size() + place.column;
  reaction_speeds_[entry] = std::max(speeds.decay, speeds.growth);
  speeds_[entry] = field.radius_of(speeds.exchange) + reaction_speeds_[entry];
  if (!own) flows_[place.row] += speeds.flow;
  if (!own || field.elliptic()) return;

  Rates& rates = field.rates;
  rates.convection = field.inner->convection_rate() * field.storage->spread() / capacity;
  // Upwinding damps what it carries, so all integrators are stable up to the same Courant number.
  rates.transport = rates.convection / medium_courant.alone;
  rates.diffusion = std::max(speeds.exchange / 2 - rates.convection, 0.0);
  rates.decay = speeds.decay;
  rates.growth = speeds.growth;
  const double slowest = harmless_growth / run_.width();
  if (!field.own_source) {
    // With other fields in play, the one unstable state that is known is that of having none.
    if (speeds.growth_of_nothing > slowest) rates.unstable = speeds.growth_of_nothing;
    return;
  }
  Source& source = *field.own_source;
  const double* values = stack.part(u, field.number);
  if (rates.growth > slowest && source.find_slopes(t, values).high > 0) {
    select_inside(metrics, source.slopes(), 0, source.slopes());
    rates.unstable = source.unstable_growth(t, values, data.width(), slowest * capacity) / capacity;
  }
}

double FiniteVolumeSystem::prepare_terms(Span times, double dt, double* u,
                                         const std::vector<Ranges>& ranges) {
  times_ = times;
  read_for_storage(u);
  double steep = 0;
  for (FiniteVolumeField& field : fields) {
    Ranges own = ranges[field.number];
    own.reach = own.data;
    field.fit_to_range(own.ever.with(own.data));
    field.rates = {};
    SinkRegularisation::Needs needs = sink_needs(options_, run_, times, dt, own, 0);
    // Fixed steps are implicit too, unless the options name another integrator.
    if (options_.integrator == Integrator::automatic || options_.integrator == Integrator::esdirk) {
      needs.may_turn_implicit = true;
      needs.most_rate = most_sink_stiffness / run_.width();
    }
    field.rates.steep = field.prepare_sinks(needs);
    steep = std::max(steep, field.rates.steep.rate * field.storage->spread());
    field.clear_ledger();
  }
  prepared_at_ = nullptr;
  return steep;
}

void FiniteVolumeSystem::prepare(Span times, double dt, double* u,
                                 const std::vector<Ranges>& ranges) {
  const double steep = prepare_terms(times, dt, u, ranges);
  differentiate(times.low, u, false);
  for (FiniteVolumeField& field : fields) {
    if (field.source_parts)
      field.source_parts->linearise(source_points(u), times.low, stack.part(u, field.number));
  }
  prepared_at_ = u;
  prepared_time_ = times.low;
  mobilities_are_prepared_ = false;

  const std::size_t count = fields.size();
  speeds_.assign(count * count, 0);
  reaction_speeds_ = speeds_;
  flows_.assign(count, 0);
  std::vector<Pending<BlockSpeeds>> pending;
  pending.reserve(matrix->slopes.size());
  for (std::size_t block = 0; block < matrix->slopes.size(); ++block)
    pending.push_back(start_speeds(block, u, ranges));
  for (std::size_t block = 0; block < pending.size(); ++block)
    find_rates(block, pending[block].get(), times.low, u, ranges);
  radius_ = perron_root(speeds_of_values(), count) + steep;
}

// An elliptic field has no rate of its own. One whose storage is linear in another field also moves
// with that.
std::vector<double> FiniteVolumeSystem::speeds_of_values() const {
  const std::size_t count = fields.size();
  std::vector<double> speeds = speeds_;
  for (std::size_t n = 0; n < speeds.size(); ++n) {
    if (fields[n / count].elliptic()) speeds[n] = 0;
  }
  for (std::size_t n = 0; n < matrix->slopes.size() && has_fixed_capacity_; ++n) {
    if (!matrix->slopes[n].capacities) continue;
    const BlockStar::Block& block = matrix->whole.blocks[n];
    const Storage& storage = *fields[block.row].storage;
    const double lever =
        measure_inside(metrics, from(matrix->slopes[n].capacities.data())).largest() *
        storage.spread() / storage.typical();
    for (std::size_t k = 0; k < count; ++k)
      speeds[block.row * count + k] += lever * speeds_[block.column * count + k];
  }
  return speeds;
}

// The smoothest mode decays about the square of the cells more slowly than the fastest.
double FiniteVolumeSystem::response_time(int field, double dt) const {
  const double side = fields[field].terms.diffuses() ? metrics.mesh.layout.longest_side() : 1;
  const double rate = (fields[field].elliptic() ? 0 : 1 / dt) +
                      speeds_[field * fields.size() + field] / (side * side);
  return rate > 0 ? 1 / rate : 0;
}

std::vector<double> FiniteVolumeSystem::passed_on(double dt,
                                                  const std::vector<double>& amounts) const {
  std::vector<double> moves(fields.size());
  for (int row = 0; row < stack.count; ++row) {
    for (int column = 0; column < stack.count; ++column)
      moves[row] += column == row ? 0 : speeds_[row * fields.size() + column] * amounts[column];
    moves[row] *= response_time(row, dt);
  }
  return moves;
}

double FiniteVolumeSystem::rounding_of_others(int field, double dt) const {
  return DBL_EPSILON * flows_[field] * response_time(field, dt);
}

double FiniteVolumeSystem::yield_of_reactions(int field, double time,
                                              const std::vector<double>& amounts) const {
  const double* row = &reaction_speeds_[field * fields.size()];
  double made = 0;
  for (int column = 0; column < stack.count; ++column)
    made += column == field ? 0 : row[column] * amounts[column];
  return made / (1 / time + row[field]);
}

}  // namespace etdweno::detail
