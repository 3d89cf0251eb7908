#include "coupled/coupled_system.hpp"

#include <cfloat>

#include "coupled/cell_kernels.hpp"
#include "coupled/tuning.hpp"
#include "discretisation/finite_difference/tuning.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "portable/backend.hpp"

namespace etdweno::detail {
namespace {

CoupledFields fields_of(Mesh& mesh, const Problem& problem) {
  const auto metrics = std::make_shared<Metrics>(mesh, problem.grid);
  CoupledFields fields;
  for (int n = 0; n < static_cast<int>(problem.fields.size()); ++n)
    fields.emplace_back(metrics, equation_of(problem, n), problem.fields[n].name, n);
  return fields;
}

// Of a matrix with no negative entry, from the norm of a high power. It bounds the spectrum of any
// matrix whose blocks have these norms, whatever the units of the fields.
double perron_root(std::vector<double> matrix, std::size_t size) {
  constexpr int squarings = 14;
  double root = 1;
  for (int k = 0;; ++k) {
    const double norm = *std::max_element(matrix.begin(), matrix.end());
    if (!(norm > 0 && std::isfinite(norm))) return norm;
    root *= std::pow(norm, std::ldexp(1, -k));
    if (k == squarings) return root;
    std::vector<double> square(matrix.size());
    for (double& entry : matrix) entry = entry > weightless * norm ? entry / norm : 0;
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

CoupledSystem::CoupledSystem(Mesh& mesh, const Problem& problem, const Options& options)
    : stack(mesh.execution, mesh.layout, static_cast<int>(problem.fields.size())),
      fields(fields_of(mesh, problem)),
      metrics(fields[0].metrics),
      reader(metrics, stack, fields),
      options_(options),
      duration_(problem.end - problem.start),
      sources_(stack.make("etdweno::coupled::sources")),
      slopes_(mesh.make_array("etdweno::coupled::slopes")) {}

void CoupledSystem::join_fields() {
  reactions.emplace(stack, fields, reader);
  matrix.emplace(fields, options_, effort);
}

void CoupledSystem::evaluate(double t, double* y, double gain, const Combination& rest,
                             double* out) {
  const ProfilingRegion region(metrics.mesh.execution, "etdweno::system::right_hand_side");
  t = within_step(t);
  ++effort.evaluations;
  reader.read(t, y);
  // All of them first, because `out` may be y.
  for (const CoupledField& field : fields) {
    if (field.terms.source) reactions->find_values(field, t, y, stack.part(sources_, field.number));
  }
  for (CoupledField& field : fields) {
    const int n = field.number;
    field.balance(t, stack.part(y, n), field.terms.source ? stack.part(sources_, n) : nullptr, gain,
                  stack.part(rest, n), stack.part(out, n));
  }
}

void CoupledSystem::store(const double* y, double* out) {
  if (std::any_of(fields.begin(), fields.end(),
                  [](const CoupledField& field) { return field.storage->follows_fields(); }))
    reader.take(y);
  for (const CoupledField& field : fields)
    field.storage->values(stack.part(y, field.number), stack.part(out, field.number));
}

void CoupledSystem::differentiate_block(std::size_t number, double t, double* y) {
  const BlockStar::Block& block = matrix->whole.blocks[number];
  const CoupledMatrix::Slopes& slopes = matrix->slopes[number];
  CoupledField& field = fields[block.row];
  const CoupledField& other = fields[block.column];
  const Mesh& mesh = metrics.mesh;
  const bool own = block.row == block.column;
  const int input = Readings::inputs_per_field * block.column;
  const double* u = stack.part(y, block.row);

  const bool moves = field.terms.diffuses() || field.terms.convects();
  for (int d = 0; d < mesh.layout.dimension && block.has_faces && !(own && moves); ++d) {
    for (double* entries : {block.star.up[d], block.star.down[d]})
      set_zero(mesh.execution, entries, stack.stride * sizeof(double));
  }
  if (own) field.differentiate_transport(t, u, block.star, slopes.walls.data());
  if (block.has_faces) field.inner->add_slopes_in(block.column, own, t, u, block.star);

  if (slopes.capacities) {
    field.storage->given.slope_in(input, mesh.execution, metrics.centres(), 0, u,
                                  slopes.capacities.data());
    clip_finite(mesh.whole(), Span::everything(), slopes.capacities.data());
  }
  if (!slopes.sources) return;
  reactions->find_slopes(field, input, t, y, slopes.sources.data());
  to_losses(metrics, stack.part(y, block.column),
            other.stops_abruptly() ? Span::everything() : other.limits().domain,
            slopes.sources.data());
  for (int d = 0; d < mesh.layout.dimension &&
                  has_bit(field.terms.source.depends_on().field_gradients, block.column);
       ++d) {
    reactions->find_slopes(field, input + 1 + d, t, y, slopes_.data());
    add_gradient_slopes(metrics, d, reader.spacing(d), slopes_.data(), block.star,
                        slopes.sources.data());
  }
}

// A wall's value may be the root of an equation, so these slopes are differences.
void CoupledSystem::differentiate_walls(double t, double* y) {
  for (const CoupledField& other : fields) {
    const double step = wall_perturbation * other.range();
    bool perturbed = false;
    for (std::size_t n = fields.size(); n < matrix->slopes.size(); ++n) {
      double* losses = matrix->slopes[n].walls.data();
      if (matrix->whole.blocks[n].column != other.number || losses == nullptr) continue;
      if (!std::exchange(perturbed, true)) reader.perturb(t, other.number, step);
      CoupledField& field = fields[matrix->whole.blocks[n].row];
      assign(metrics.mesh.whole(), losses, {});
      for (Patch& patch : field.patches) {
        if (patch.reads().reads_fields())
          patch.add_losses_by_readings(t, stack.part(y, field.number), field.range(), *field.inner,
                                       step, losses);
      }
    }
    if (perturbed) reader.read(t, y);
  }
}

void CoupledSystem::differentiate(double t, double* y, bool evaluated) {
  const ProfilingRegion region(metrics.mesh.execution, "etdweno::system::linearise");
  t = within_step(t);
  if (!evaluated) {
    reader.read(t, y);
    for (CoupledField& field : fields) {
      double* u = stack.part(y, field.number);
      field.inner->prepare(t, u);
      for (Patch& patch : field.patches) {
        if (patch.reads().reads_fields())
          patch.impose(t, u, field.range(), *field.inner, metrics.fluxes[0].data());
      }
    }
  }
  for (std::size_t n = 0; n < matrix->slopes.size(); ++n) differentiate_block(n, t, y);
  differentiate_walls(t, y);
}

void CoupledSystem::prepare(Span times, double* u, const std::vector<Span>& data) {
  times_ = times;
  differentiate(times.low, u, false);
  const std::size_t count = fields.size();
  speeds_.assign(count * count, 0);
  reaction_speeds_ = speeds_;
  flows_.assign(count, 0);
  std::vector<Rates> rates(count);
  double convection = 0;
  for (std::size_t n = 0; n < matrix->slopes.size(); ++n) {
    const BlockStar::Block& block = matrix->whole.blocks[n];
    const CoupledField& field = fields[block.row];
    const Storage& storage = *field.storage;
    const CoupledMatrix::Slopes& slopes = matrix->slopes[n];
    BlockSpeeds speeds = find_speeds(
        metrics, block, {slopes.walls.data(), slopes.sources.data(), nullptr, storage.units(), 0},
        storage.typical(), stack.part(u, block.column), uninvaded * data[block.row].magnitude());
    if (n < count) speeds.exchange = std::max(speeds.exchange, field.steepest_exchange(data[n]));
    const std::size_t entry = block.row * count + block.column;
    reaction_speeds_[entry] = std::max(speeds.decay, speeds.growth);
    speeds_[entry] = field.radius_of(speeds.exchange) + reaction_speeds_[entry];
    if (n >= count) flows_[block.row] += speeds.flow;
    if (n >= count || field.elliptic()) continue;
    Rates& own = rates[n];
    own.convection = field.inner->convection_rate() / storage.typical();
    own.diffusion = std::max(speeds.exchange / 2 - own.convection, 0.0);
    own.decay = speeds.decay;
    own.growth = speeds.growth;
    if (speeds.growth_of_nothing * duration_ > harmless_growth)
      own.unstable = speeds.growth_of_nothing;
    convection = std::max(convection, own.convection);
  }
  std::vector<double> of_stored = speeds_;
  for (std::size_t n = 0; n < of_stored.size(); ++n) {
    if (fields[n / count].elliptic()) of_stored[n] = 0;
  }
  const double radius = perron_root(of_stored, count);
  for (CoupledField& field : fields) {
    Rates& own = rates[field.number];
    own.convection = convection;
    if (field.stops_abruptly()) own.steep.widest = sink_zone * field.range();
    field.set_rates(own, radius);
    field.ledger.clear();
  }
}

// The smoothest mode decays about the square of the cells more slowly than the fastest.
double CoupledSystem::response_time(int field, double dt) const {
  const auto& cells = metrics.mesh.layout.global;
  const double side =
      fields[field].terms.diffuses() ? *std::max_element(cells.begin(), cells.end()) : 1;
  const double rate = (fields[field].elliptic() ? 0 : 1 / dt) +
                      speeds_[field * fields.size() + field] / (side * side);
  return rate > 0 ? 1 / rate : 0;
}

std::vector<double> CoupledSystem::passed_on(double dt, const std::vector<double>& amounts) const {
  std::vector<double> moves(fields.size());
  for (int row = 0; row < stack.count; ++row) {
    for (int column = 0; column < stack.count; ++column)
      moves[row] += column == row ? 0 : speeds_[row * fields.size() + column] * amounts[column];
    moves[row] *= response_time(row, dt);
  }
  return moves;
}

double CoupledSystem::rounding_of_others(int field, double dt) const {
  return DBL_EPSILON * flows_[field] * response_time(field, dt);
}

double CoupledSystem::yield_of_reactions(int field, double time,
                                         const std::vector<double>& amounts) const {
  const double* row = &reaction_speeds_[field * fields.size()];
  double made = 0;
  for (int column = 0; column < stack.count; ++column)
    made += column == field ? 0 : row[column] * amounts[column];
  return made / (1 / time + row[field]);
}

void CoupledSystem::tally(double weight) {
  for (CoupledField& field : fields) field.tally_inflow(weight, stack.part(sources_, field.number));
}

void CoupledSystem::tally_change(double weight, const double* x) {
  for (std::size_t n = 0; n < matrix->slopes.size(); ++n) {
    const BlockStar::Block& block = matrix->whole.blocks[n];
    const CoupledMatrix::Slopes& slopes = matrix->slopes[n];
    Ledger& ledger = fields[block.row].ledger;
    if (slopes.walls)
      ledger.enter(&Inflow::boundaries, -weight, metrics.cells(), stack.part(x, block.column),
                   slopes.walls.data());
    if (slopes.sources)
      ledger.enter(&Inflow::sources, -weight, metrics.cells(), stack.part(x, block.column),
                   slopes.sources.data());
  }
}

}  // namespace etdweno::detail
