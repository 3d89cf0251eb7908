#include "stepping/step_checks.hpp"

#include <algorithm>
#include <cfloat>

#include "discretisation/features.hpp"
#include "discretisation/nonlocal/convolution.hpp"
#include "discretisation/tuning.hpp"
#include "physics/probe.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

bool overshoots(const FieldPlan& field, const FieldTraits& traits, const FieldHistory& history,
                Span admissible, double zone, Span after) {
  const Span seen = history.ever.with(field.data);
  const Span allowed = field.data.widened(allowed_undershoot * seen.with(after).width() + zone +
                                          field.rounding + 1e-9 * after.magnitude());
  return seen.width() > 0 &&
         !(traits.obeys_maximum_principle ? allowed : allowed.with(admissible)).holds(after);
}

bool is_sawtooth(const SolutionNorms& after, int directions) {
  return directions > 0 && after.roughness > sawtooth_roughness * directions * after.variation;
}

bool has_diverged(const FieldTraits& traits, const FieldHistory& history,
                  const SolutionNorms& after, bool sawtooth) {
  const Span data = history.all_data;
  if (traits.obeys_maximum_principle)
    return !data.widened(escape_margin * data.width() + 1e-9 * data.magnitude()).holds(after.span);
  return sawtooth && history.smooth_variation > 0 &&
         after.variation >
             sawtooth_growth * history.smooth_variation + 1e-9 * after.span.magnitude();
}

void enter_step(FieldHistory& history, Span data, const FieldMeasures& after,
                const StepBudget& budget, double start, bool krylov_is_loose) {
  history.before = history.now.span;
  history.now = after.norms;
  history.ever = history.ever.with(data).with(after.norms.span);
  MassBudget& mass = history.mass;
  mass.boundaries += budget.inflow.boundaries;
  mass.sources += budget.inflow.sources;
  for (const Flow& flow : budget.flows) {
    history.flows[*flow.name] += flow.passed;
    if (flow.withheld != 0) history.withheld[*flow.name] += flow.withheld;
  }
  mass.repaired += budget.repaired;
  mass.adjusted += budget.adjusted;
  mass.current = after.mass;
  const double unit = after.mass_per_unit;
  const double risen = unit > 0 ? std::abs(mass.current - mass.initial - mass.external) / unit : 0;
  history.largest_variation = std::max(
      {history.largest_variation, after.norms.variation, std::min(risen, history.ever.width())});

  // Each warning goes again if the field outgrows its cause.
  const auto warn_if = [&](bool cause, Warning warning) {
    cause ? history.warnings.raise(warning, start) : history.warnings.drop(warning);
  };
  const double entered = std::abs(mass.boundaries) + std::abs(mass.sources);
  history.mass_rounding += budget.rounding + 4 * DBL_EPSILON * entered;
  warn_if(unit > 0 && std::abs(mass.remainder()) >
                          history.mass_rounding + 1e-12 * history.ever.magnitude() * unit,
          Warning::remainder);
  const double moved = history.largest_variation * unit + (krylov_is_loose ? 0 : entered);
  warn_if(mass.repaired > noticeable_repairs * moved + history.mass_rounding,
          krylov_is_loose ? Warning::repairs : Warning::moved_mass);
}

namespace {

// A sink of slope s confines u to a layer of width sqrt(diffusivity / s) on a side that holds it.
void check_wall_layers(Scheme& scheme, int field, double t, FieldHistory& history) {
  const Problem& problem = scheme.equations[field].problem;
  const Term source(problem.source);
  const Span walls = scheme.dirichlet_span(field, t);
  if (!source.depends_on().u || scheme.traits(field).reads_fields || walls.width() < 0) return;
  const Probe probe(scheme.execution, scheme.mesh.layout);
  const Probe::Samples u{walls.low, walls.high};
  const auto samples = [&](const Function& function, bool slope) {
    const Term term(function);
    return term ? probe.sample_all({{&term, slope, u, t}})[0] : Probe::spread(1, 1);
  };
  if (problem.g.empty() && problem.diffusivity.empty()) return;
  const Probe::Samples factors =
      samples(problem.g.empty() ? problem.diffusivity[0] : Function(), false);
  const Probe::Samples slopes = samples(problem.g.empty() ? problem.potential : problem.g[0], true);
  const double cell = narrowest_cell(problem.grid);
  const Probe::Samples sinks = probe.values(source, u, t);
  const Probe::Samples decays = probe.slopes(source, u, t);
  for (int end = 0; end < 2; ++end) {
    const double exchange = 4 * factors[end] * slopes[end] / (cell * cell);  // over half a cell
    // Within the layer, u must also have a noticeable way to go.
    if (exchange > 0 && -decays[end] > exchange &&
        std::abs(sinks[end] / decays[end]) > near_rest * history.initial_data.width() &&
        std::abs(sinks[end]) > exchange * history.initial_data.width() &&
        history.initial_data.width() > 0)
      history.warnings.raise(Warning::wall_layer, u[end]);
  }
}

}  // namespace

void check_start(Scheme& scheme, double t, const double* u, FieldHistories& histories) {
  for (int n = 0; n < scheme.fields(); ++n) {
    const Problem& problem = scheme.equations[n].problem;
    for (const Function& g : problem.g) {
      if (!g || g.law()->depends_on().u) continue;
      const Lease values = scheme.mesh.scratch.lease();
      Term(g).value(scheme.execution, scheme.centres(u), t, scheme.part(u, n), values);
      // g = 0 is the natural way to ask for no diffusion.
      if (scheme.integrate(from(values)).largest() != 0)
        histories[n].warnings.raise(Warning::constant_g, 0);
    }
    const Term initial(problem.initial);
    TermAtPoints cells = scheme.terms(n)[0];
    cells.term = &initial;
    if (!problem.initial_means)
      histories[n].warn_if_narrow(cells, problem.start, Warning::narrow_start, 0);
    check_wall_layers(scheme, n, t, histories[n]);
  }
  for (const Nonlocal& term : scheme.equations[0].problem.nonlocal) {
    if (term.kernel && is_narrower_than_a_cell(scheme.mesh, Term(term.kernel)))
      histories[term.field].warnings.raise(Warning::narrow_kernel, 0);
  }
  scheme.check_medium(t, u, histories);
  check_resolution(scheme, t, true, histories);
}

void check_resolution(const Scheme& scheme, double t, bool all, FieldHistories& histories) {
  for (int n = 0; n < scheme.fields(); ++n) {
    const std::vector<TermAtPoints> sites = scheme.terms(n);
    for (const TermAtPoints& site : sites) {
      if ((&site == sites.data() || site.fills_side) && (all || site.term->depends_on().time))
        histories[n].warn_if_narrow(
            site, t, site.fills_side ? Warning::narrow_boundary : Warning::narrow_source,
            all ? scheme.equations[n].problem.start : t);
    }
  }
}

}  // namespace etdweno::detail
