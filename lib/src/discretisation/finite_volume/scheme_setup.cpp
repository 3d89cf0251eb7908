// How the finite-volume scheme starts from initial data, or goes on from a state.

#include "discretisation/features.hpp"
#include "discretisation/field_transfer.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/field.hpp"
#include "discretisation/finite_volume/scheme.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "discretisation/tuning.hpp"
#include "physics/timeline.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

// With the scheme's own arrays, a larger Krylov basis would pass a hundred doubles per cell and
// field.
int basis_size(const Layout& layout) {
  return layout.dimension == 3 && layout.storage > large_grid ? 12 : 30;
}

// The names are part of the checkpoint format.
template <class AnyLimits, class Visit>
void for_each_limit(AnyLimits& limits, const Visit& visit) {
  visit("domain_low", limits.domain.low);
  visit("domain_high", limits.domain.high);
  visit("pole_low", limits.poles.low);
  visit("pole_high", limits.poles.high);
}

Limits stored_limits(const State& state, const std::string& prefix) {
  Limits limits;
  for_each_limit(limits, [&](const char* name, double& level) {
    if (const auto found = state.numbers.find(prefix + name); found != state.numbers.end())
      level = found->second;
  });
  return limits;
}

}  // namespace

FiniteVolumeScheme::FiniteVolumeScheme(const Problem& problem, const Options& chosen,
                                       const Resources& resources)
    : Scheme(problem, chosen, resources),
      stack_(execution, mesh.layout, fields()),
      work_(stack_.vectors(), basis_size(mesh.layout), false) {}

// Sets the values outside the mask to zero, and requires the others to be finite.
void FiniteVolumeScheme::mask(const FiniteVolumeField& field, double* values,
                              const std::string& what) {
  select_inside(system_->metrics, values, 0, values);
  if (!measure(mesh.whole(), from(values)).finite())
    throw InputError(
        what + " not finite" + FieldChecks(field, system_->reader).place_of_fault(values),
        "initial");
}

// For a system that has just been made. The limits are found by trying values around u, so a
// restart takes them from its state.
void FiniteVolumeScheme::fit(double t, double* u, const FieldHistories& histories,
                             const State* state) {
  std::vector<Span> data;
  for (const FieldHistory& history : histories) data.push_back(history.initial_data);
  choose_face_means(*system_, work_, data, t);
  system_->reader.read(t, u);
  system_->fit_to_data(data);
  require(system_->has_fixed_capacity() || options.integrator == Integrator::automatic ||
              options.integrator == Integrator::esdirk,
          "time.integrator",
          std::string(etdweno::name(options.integrator)) +
              " is not built for a storage or a capacity, unless the capacity is positive and "
              "depends on no field; use auto or esdirk");
  if (system_->has_storage()) stored_ = stack_.make("etdweno::solver::stored");
  for (FiniteVolumeField& field : system_->fields) {
    const int n = field.number;
    // The terms of a field alone have had their domains found one by one.
    if (system_->matrix->scalar) {
      field.set_limits({});
    } else {
      field.set_limits(state != nullptr ? stored_limits(*state, state_prefix(equations[n], n))
                                        : find_limits(*system_, work_, field, data[n], t, u));
    }
  }
  system_->set_run(run_);
}

void FiniteVolumeScheme::start(const Problem& given, Span run, double* u,
                               FieldHistories& histories) {
  run_ = run;
  system_.emplace(mesh, equations, options, run);
  for_each_field([&](FiniteVolumeField& field) {
    double* own = part(u, field.number);
    load_initial_data(mesh, system_->metrics.centres(), equation_of(given, field.number), own);
    mask(field, own, "the initial data are");
  });
  system_->reader.read(run.low, u);
  for_each_field([&](FiniteVolumeField& field) {
    try {
      histories[field.number].start_ranges(span_of(part(u, field.number)),
                                           field.dirichlet_span(run.low));
    } catch (const SolveError& failure) {
      throw InputError(failure.what(), "boundary");
    }
  });
  fit(run.low, u, histories, nullptr);

  const double t = interior_of(run, run).low;
  std::vector<double> slacks;
  for (const FieldHistory& history : histories)
    slacks.push_back(allowed_undershoot * history.initial_data.width());
  const auto check_and_measure = [&] {
    require_sound_start(t, u, slacks);
    for_each_field([&](FiniteVolumeField& field) {
      FieldHistory& history = histories[field.number];
      // The variation is taken about the mean, which a first pass finds.
      history.now.mean = history.now.span.low;
      FieldMeasures first = measure_field(field.number, u, history);
      history.now.mean = first.norms.mean;
      if (first.norms.variation > 0) first = measure_field(field.number, u, history);
      history.start_norms(first.norms, first.mass);
    });
  };
  check_and_measure();
  try {
    if (can_start_elliptic_fields(given, t, u)) start_elliptic_fields(run.low, u, histories);
  } catch (const SolveError& failure) {
    throw InputError(failure.what(), "fields");
  }
  if (system_->any_field(&FiniteVolumeField::elliptic)) check_and_measure();
}

void FiniteVolumeScheme::require_sound_start(double t, double* u,
                                             const std::vector<double>& slacks) {
  system_->reader.read(t, u);
  for_each_field([&](FiniteVolumeField& field) {
    FieldChecks(field, system_->reader).require_sound_terms(t, part(u, field.number), slacks, true);
  });
}

bool FiniteVolumeScheme::can_start_elliptic_fields(const Problem& given, double t, double* u) {
  // Without `fields`, an equation with no storage may start from any values, and its steps see to
  // it.
  const bool lenient = given.fields.empty();
  for (const FiniteVolumeField& field : system_->fields) {
    if (!lenient && !has_start(given.fields[field.number]) && !field.elliptic())
      throw InputError(
          about(field.name,
                "its start is missing; give 'initial'. Only a field with no storage needs none"),
          "fields." + field.name);
    if (has_unique_solution(*system_, work_, field, t, u)) continue;
    if (lenient) return false;
    throw InputError(
        about(field.name,
              "it has no storage, and no unique solution: any constant could be added to it. Give "
              "it a Dirichlet value somewhere, or a source or an inflow that depends on it"),
        "fields." + field.name);
  }
  return true;
}

// The solve keeps the other fields' values, not their storages, even where a storage reads an
// elliptic field. If it throws, the caller discards the system, so `is_held` needs no reset.
void FiniteVolumeScheme::start_elliptic_fields(double now, double* u, FieldHistories& histories) {
  for (FiniteVolumeField& field : system_->fields)
    field.storage->is_held = field.storage->follows_fields();
  solve_elliptic_fields(now, u, histories);
  for (FiniteVolumeField& field : system_->fields) field.storage->is_held = false;
}

void FiniteVolumeScheme::solve_elliptic_fields(double now, double* u, FieldHistories& histories) {
  if (!system_->any_field(&FiniteVolumeField::elliptic)) return;
  const double t = interior_of({now, run_.high}, run_).low;
  system_->reader.read(t, u);
  std::vector<Ranges> ranges;
  for_each_field([&](FiniteVolumeField& field) {
    FieldHistory& history = histories[field.number];
    const Span data = history.now.span.with(field.dirichlet_span(t));
    ranges.push_back({data, data, history.all_data.with(data), history.ever});
  });
  system_->prepare({t, t}, 0, u, ranges);
  try {
    settle_elliptic_fields(*system_, work_, t, u, ranges, run_.width());
  } catch (const StepFailure& failure) {
    if (equations[0].name.empty()) return;  // as at the start, the steps see to it
    throw SolveError("the fields with no storage cannot be solved for at t = " + to_text(now) +
                     ": " + failure.what() +
                     ". They may have no solution, or more than one; check their terms, or give a "
                     "better guess as their start");
  }
  for (const FiniteVolumeField& field : system_->fields) {
    if (!field.elliptic()) continue;
    FieldHistory& history = histories[field.number];
    history.now.span = span_of(part(u, field.number));
    history.ever = history.ever.with(history.now.span);
    history.all_data = history.all_data.with(history.now.span);
  }
}

void FiniteVolumeScheme::resume(const State& state, double t, Span run, double* u,
                                const FieldHistories& histories) {
  bool fits = system_->matrix.has_value();
  for_each_field([&](FiniteVolumeField& field) {
    const int n = field.number;
    const auto size = static_cast<std::ptrdiff_t>(state.values.size() / equations.size());
    const auto first = state.values.begin() + n * size;
    load_values(mesh, {first, first + size}, part(u, n));
    mask(field, part(u, n), "the state is");
    const Span data = histories[n].initial_data;
    fits = fits && data.low == field.fitted_data().low && data.high == field.fitted_data().high;
  });
  if (fits) return set_run(run);
  run_ = run;
  system_.emplace(mesh, equations, options, run);
  fit(t, u, histories, &state);
}

void FiniteVolumeScheme::refit(double t, double* u, const FieldHistories& histories) {
  system_.emplace(mesh, equations, options, run_);
  fit(t, u, histories, nullptr);
}

Span FiniteVolumeScheme::admit(int field, double* values) {
  mask(system_->fields[field], values, "the values are");
  return span_of(values);
}

void FiniteVolumeScheme::set_run(Span run) {
  if (std::exchange(run_, run).high != run.high) system_->set_run(run);
}

void FiniteVolumeScheme::find_first_rate(double t, double* u, double* rate,
                                         const State* /*state*/) {
  system_->evaluate(t, u, 1, {}, rate);
  for_each_field([&](FiniteVolumeField& field) {
    const double* own = part(rate, field.number);
    if (!measure(mesh.whole(), from(own)).finite())
      throw InputError(
          "the diffusivity is negative or not finite, or the flux or a boundary value is not "
          "finite, on the initial data" +
              FieldChecks(field, system_->reader).place_of_fault(own),
          "equation");
  });
}

void FiniteVolumeScheme::check_medium(double t, const double* u, FieldHistories& histories) {
  for_each_field([&](FiniteVolumeField& field) {
    FieldChecks(field, system_->reader)
        .check_medium(t, part(u, field.number), histories[field.number]);
  });
}

void FiniteVolumeScheme::save(State& state) const {
  if (system_->matrix->scalar) return;
  for (const FiniteVolumeField& field : system_->fields) {
    for_each_limit(field.limits(), [&](const char* name, double level) {
      if (std::isfinite(level))
        state.numbers[state_prefix(equations[field.number], field.number) + name] = level;
    });
  }
}

}  // namespace etdweno::detail
