// The kernels of the paper's scheme on the even box.
#include <etdweno/etdweno.hpp>

#include "discretisation/finite_difference/fluxes/convection.hpp"
#include "discretisation/finite_difference/fluxes/right_hand_side.hpp"
#include "linear/phi/lanczos_step.hpp"
#include "linear/phi/phi_solver.hpp"
#include "solver/bare_system.hpp"
#include "workload.hpp"

namespace etdweno::bench {

using namespace detail;  // NOLINT(google-build-using-namespace)

// Named, because nvcc takes no device lambda from an anonymous namespace's generic code.
Function eighth_power() {
  return KOKKOS_LAMBDA(Dual u) { return pow(abs(u), 7) * u; };
}
Function second_power() {
  return KOKKOS_LAMBDA(Dual u) { return abs(u) * u; };
}

namespace {

struct Box : BareSystem {
  explicit Box(const io::Case& the_case) : BareSystem(the_case.problem, the_case.options) {}

  // As stiff as a step of the paper's Example 9.
  double step() const { return 300 / system.spectral_radius(); }
  Linearisation& linearise() { return system.linearise(0, u.data(), step()); }
};

std::shared_ptr<Box> make_box(const Shape& shape, const std::vector<std::string>& settings = {}) {
  return std::make_shared<Box>(
      case_on(shape, "equation.g = 'abs(u)^7 * u'\ninitial.u = '1 + wave / 9'", settings));
}

// Of weno::diffusion_flux, along all directions.
double diffusion_flops(const Shape& shape) {
  return shape.dimension * std::array{2, 37, 81, 149}.at(shape.order / 2 - 1);
}

// The symmetric stencil adds each pair of cells before it weighs them.
double stencil_flops(const Shape& shape) { return 2 + 1.5 * (shape.stencil() - 1); }

Workload diffusion(const Shape& shape) {
  const auto box = make_box(shape);
  return {[=] {
            for (int d = 0; d < shape.dimension; ++d)
              diffusion_fluxes(box->mesh, d, Weights::weno, 1, box->u.data(), false,
                               box->out.data());
          },
          16.0 * shape.dimension, diffusion_flops(shape)};
}

Workload convection(const Shape& shape) {
  constexpr std::array fluxes{"['u']", "['u', 'u']", "['u', 'u', 'u']"};
  const auto box =
      make_box(shape, {std::string("equation.flux=") + fluxes.at(shape.dimension - 1)});
  const Array lower = box->mesh.make_array("etdweno::bench::faces");
  const Array upper = box->mesh.make_array("etdweno::bench::faces");
  return {[=] {
            for (int d = 0; d < shape.dimension; ++d) {
              interpolate_to_faces(box->mesh, d, Weights::weno, {1}, box->u.data(), lower.data(),
                                   upper.data());
              double* below = upper.data() - box->mesh.layout.stride[d];  // f = u
              convection_fluxes(box->mesh, d, MonotoneFlux::lax_friedrichs, 1,
                                {below, lower.data(), below, lower.data()}, box->u.data(),
                                box->out.data());
            }
          },
          56.0 * shape.dimension};
}

Workload law(const Shape& shape, bool from_text) {
  const auto box = make_box(shape);
  const Term g = from_text ? box->system.equation().g[0] : Term(eighth_power());
  return {[=] { g.value(box->execution, box->cells(), 0, box->u.data(), box->out.data()); }, 16, 5};
}

Workload right_hand_side(const Shape& shape) {
  const auto box = make_box(shape);
  return {[=] { box->system.evaluate(0, box->u.data(), 1, {}, box->out.data()); }, 16,
          5 + diffusion_flops(shape) + 3 * shape.dimension};
}

Workload jacobian_fill(const Shape& shape) {
  const auto box = make_box(shape, {"time.jacobian=crs"});
  return {[=] { box->linearise(); }, 24.0 + 8 * shape.stencil(), 5.0 + shape.stencil()};
}

Workload product(const Shape& shape, bool crs) {
  const auto box = make_box(shape, {crs ? "time.jacobian=crs" : "time.jacobian=stencil"});
  Linearisation* jacobian = &box->linearise();
  return {[=] { jacobian->apply(1, box->u.data(), box->out.data()); },
          crs ? 24.0 + 12 * shape.stencil() : 24, crs ? 2 * shape.stencil() : stencil_flops(shape)};
}

Workload lanczos_step(const Shape& shape) {
  const auto box = make_box(shape);
  auto* fused = &dynamic_cast<FusedLanczos&>(box->linearise());
  const Array sums(box->execution, "etdweno::bench::sums", lanczos_sum_count);
  const Buffer<NextTerms> terms(box->execution, "etdweno::bench::terms", 1);
  const NextTerms typical{-1, 0.5, 0.01};
  terms.upload(box->execution, &typical, 1);
  const auto basis = std::make_shared<Basis>(box->mesh.vectors(), 3);
  assign_scaled(basis->space, basis->vector<double>(0), 1, box->u.data());
  const auto advance = [=](int j) {
    const auto vector = [&](int i) { return basis->vector<double>(std::max(i, 0)); };
    fused->advance({box->step(), vector(j), basis->image<double>(j), sums.data(),
                    j == 0 ? nullptr : basis->image<double>(j - 1), vector(j - 1), vector(j - 2),
                    terms.data()});
  };
  advance(0);
  advance(1);
  return {[=] { advance(2); }, 48, 11 + stencil_flops(shape)};
}

Workload phi(const Shape& shape, bool floats) {
  const auto box = make_box(shape);
  Linearisation* jacobian = &box->linearise();
  const auto solver = std::make_shared<PhiSolver>(jacobian->space, 40, floats);
  const Array result = box->mesh.make_array("etdweno::bench::result");
  const double tolerance = 1e-5 * rms(jacobian->space, from(box->out.data()));
  return {[=] {
    solver->apply(*jacobian, box->step(), box->out.data(),
                  PhiOutputs::only({result.data(), nullptr, 1, {0, 1}}), tolerance);
  }};
}

}  // namespace

std::vector<Family> box_families() {
  const std::vector<int> orders{2, 4, 6, 8};
  const auto with = [](Workload (*make)(const Shape&, bool), bool choice) {
    return [=](const Shape& shape) { return make(shape, choice); };
  };
  return {{"diffusion", diffusion, orders},
          {"convection", convection, orders},
          {"formula", with(law, true)},
          {"lambda", with(law, false)},
          {"right_hand_side", right_hand_side, orders},
          {"jacobian_fill", jacobian_fill, orders},
          {"spmv", with(product, true), orders},
          {"stencil_product", with(product, false), orders},
          {"lanczos_step", lanczos_step, orders},
          {"phi_doubles", with(phi, false), {2, 6}},
          {"phi_floats", with(phi, true), {2, 6}}};
}

void solve_example_9(int m, bool from_text) {
  io::Case the_case = io::load_case("barenblatt-2d", {"parameters.m=" + std::to_string(m)});
  if (!from_text) the_case.problem.g = {m == 2 ? second_power() : eighth_power()};
  the_case.make_solver().run();
}

}  // namespace etdweno::bench
