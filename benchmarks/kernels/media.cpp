// The kernels of finite volumes, and those of the implicit solves of both schemes. A few are timed
// alone. The others depend on the equation, so they are timed as the parts of a step, for one
// equation of each kind.
#include "integrators/stage_equation.hpp"
#include "solver/make_scheme.hpp"
#include "stepping/driver.hpp"
#include "workload.hpp"

namespace etdweno::bench {

using namespace detail;  // NOLINT(google-build-using-namespace)

namespace {

struct Model {
  const char* name;
  const char* terms;
  std::vector<int> dimensions{1, 2, 3};
};

// The first is on the even box, and the others take finite volumes.
const std::vector<Model>& models() {
  static const std::vector<Model> all{
      {"plate", R"toml(equation.g = 'u + u^3 / 3'
         initial.u = '1 + wave / 9'
         boundary.all = {type = 'dirichlet', value = 1})toml"},
      {"rock", R"toml(equation = {diffusivity = '2 + wave', potential = 'u^2'}
         initial.u = '1 + wave / 9')toml"},
      {"soil", R"toml(parameters.w = '(0.04 * max(-u, 0))^1.6'
         equation.storage = '0.08 + 0.35 * (1 + w)^-0.375'
         equation.diffusivity = '(1 + w)^-0.1875 * (1 - (w / (1 + w))^0.375)^2'
         equation.potential = 'u - 100 * x'
         initial.u = '20 * wave - 100'
         boundary.x_upper = 'outflow')toml"},
      {"ice", R"toml(equation.diffusivity = 'u^5 * grad_norm(potential)^2'
         equation.potential = 'u + x'
         equation.source = 'min(u - 1, 0.05)'
         equation.bounds = [0, inf]
         grid.inside = 'x < 0.9'
         initial.u = '1 + wave / 9')toml"},
      {"reaction", R"toml([fields]
         u = {diffusivity = 2, source = '1 - u - u * v^2', initial = '1 + wave / 9', boundary.all = 'periodic'}
         v = {diffusivity = 1, source = 'u * v^2 - v', initial = '0.2 + wave / 9', boundary.all = 'periodic'})toml"},
      {"taxis",
       R"toml([fields]
         u = {diffusivity = 1, flux = ['u * grad_x(v)', 'u * grad_y(v)'], initial = '1 + wave / 9'}
         v = {diffusivity = 1, source = 'u - v', initial = '1 - wave / 9'})toml",
       {2}}};
  return all;
}

// A run at its start.
struct Started {
  Started(const Shape& shape, const Model& model, const std::vector<std::string>& settings = {})
      : the_case(case_on(shape, model.terms, settings)),
        driver(make_scheme(the_case.problem, the_case.options, {}), the_case.problem),
        scheme(driver.scheme()),
        system(scheme.system()),
        u(scheme.workspace().space.make("etdweno::bench::u")),
        rate(scheme.workspace().space.make("etdweno::bench::rate")),
        out(scheme.workspace().space.make("etdweno::bench::out")) {
    assign(scheme.workspace().space, u.data(), from(driver.values()));
    for (int field = 0; field < scheme.fields(); ++field) {
      const Span span = scheme.measure_field(field, u.data(), history).norms.span;
      ranges.push_back({span, span, span, span, {}});
    }
    prepare();
    system.evaluate(0, u.data(), 1, {}, rate.data());
  }

  void prepare() { scheme.prepare({0, 0}, 0, u.data(), ranges); }
  // A stage a hundred times as long as an explicit one.
  double gamma() const { return 100 / system.spectral_radius(); }
  void factor() { system.stage_matrix().setup(0, u.data(), gamma()); }
  FiniteVolumeSystem& volumes() const { return dynamic_cast<FiniteVolumeSystem&>(system); }

  // Newton's method, on a stage from u.
  void solve_stage() {
    Workspace& work = scheme.workspace();
    const Lease known = work.lease();
    prepare();
    if (system.has_storage()) system.storage(u.data(), known);
    assign(work.space, out.data(), from(u.data()));
    StageEquation(system, work, std::vector<NewtonTolerance>(scheme.fields(), {1e-6, 1e-6}), true,
                  0, u.data(), gamma())
        .solve_for(0, system.has_storage() ? known.data() : u.data(), 0, out.data());
  }

  const io::Case the_case;
  Driver driver;
  Scheme& scheme;
  System& system;
  const Array u, rate, out;
  const FieldHistory history{};
  std::vector<Ranges> ranges;
};

struct Part {
  const char* name;
  void (*launch)(Started&);
};

// `prepare` fills the Jacobian, and bounds its spectrum. `factor` and `solve` are those of a line
// solver in 1D, and else a multigrid's set-up and one of its cycles.
constexpr std::array<Part, 6> parts{
    {{"rate",
      [](Started& run) {
        run.system.evaluate(0, run.u.data(), 1, {}, run.out.data());
        run.system.tally(1);
      }},
     {"prepare", [](Started& run) { run.prepare(); }},
     {"factor", [](Started& run) { run.factor(); }},
     {"solve",
      [](Started& run) {
        run.system.stage_matrix().precondition(run.rate.data(), run.out.data());
      }},
     {"newton", [](Started& run) { run.solve_stage(); }},
     {"norms", [](Started& run) { run.scheme.measure_field(0, run.u.data(), run.history); }}}};

std::shared_ptr<Started> start_rock(const Shape& shape,
                                    const std::vector<std::string>& settings = {}) {
  return std::make_shared<Started>(shape, models()[1], settings);
}

Workload conduction(const Shape& shape) {
  const auto run = start_rock(shape);
  const int reach = shape.order / 2;
  return {[=] {
            for (int d = 0; d < shape.dimension; ++d)
              run->volumes().fields[0].inner->find_fluxes(d, 0, run->u.data(), 1, run->out.data());
          },
          shape.dimension * (reach == 1 ? 24.0 : 40.0),
          shape.dimension * (reach == 1 ? 3.0 : 10.0 + 2 * reach * (reach + 2))};
}

Workload balance(const Shape& shape) {
  const auto run = start_rock(shape);
  const Metrics* metrics = &run->volumes().metrics;
  return {[=] {
            const auto& fluxes = metrics->fluxes;
            apply_balance(*metrics, {fluxes[0].data(), fluxes[1].data(), fluxes[2].data()}, nullptr,
                          1, from(run->u.data()), run->out.data());
          },
          16.0 + 8 * shape.dimension, 3.0 + 2 * shape.dimension};
}

// With the division by the volumes.
Workload medium_product(const Shape& shape, bool crs) {
  const auto run = start_rock(shape, {crs ? "time.jacobian=crs" : "time.jacobian=stencil"});
  Linearisation* jacobian = &run->system.linearise(0, run->u.data(), run->gamma());
  return {[=] { jacobian->apply(1, run->u.data(), run->out.data()); },
          crs ? 32.0 + 12 * shape.stencil() : 24.0 + 8 * shape.stencil(),
          crs ? 1.0 + 2 * shape.stencil() : 3.0 + 8 * shape.dimension};
}

}  // namespace

std::vector<Family> medium_families() {
  constexpr double most_cells = 1 << 20;
  const std::vector<int> all{1, 2, 3};
  std::vector<Family> families{{"conduction", conduction, {2, 6}, all, most_cells},
                               {"balance", balance, {2}, all, most_cells},
                               {"star_product",
                                [](const Shape& s) { return medium_product(s, false); },
                                {2},
                                all,
                                most_cells},
                               {"medium_spmv",
                                [](const Shape& s) { return medium_product(s, true); },
                                {2},
                                all,
                                most_cells}};
  for (const Model& model : models()) {
    for (const Part& part : parts) {
      const auto make = [&model, &part](const Shape& shape) {
        const auto run = std::make_shared<Started>(shape, model);
        run->factor();
        return Workload{[run, &part] { part.launch(*run); }};
      };
      families.push_back(
          {std::string(model.name) + "_" + part.name, make, {6}, model.dimensions, most_cells});
    }
  }
  return families;
}

}  // namespace etdweno::bench
