// SUNDIALS CVODE as an opponent. Its vectors are our fields and its vector operations our kernels,
// threaded and vectorised, because those that Debian ships would decide the race by themselves.
#include <iostream>

#include "bare_system.hpp"
#include "peer.hpp"
#include "portable/reductions.hpp"

#ifdef ETDWENO_WITH_CVODE
#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>

namespace etdweno::bench {

using namespace detail;  // NOLINT(google-build-using-namespace)

enum class Pointwise { fill, divide, absolute, invert, shift };

template <Pointwise operation>
struct MapEntries {
  const double* x;
  const double* y;
  double constant;
  double* z;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    auto value = splat<typename At::Value>(constant);
    if constexpr (operation == Pointwise::divide) value = at.load(x) / at.load(y);
    if constexpr (operation == Pointwise::absolute) value = magnitude(at.load(x));
    if constexpr (operation == Pointwise::invert) value = 1 / at.load(x);
    if constexpr (operation == Pointwise::shift) value += at.load(x);
    at.store(z, value);
  }
};

struct WeightedSquares {
  static constexpr int sums = 1, maxima = 0;
  const double* x;
  const double* weights;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at, typename At::Value* total) const {
    at.add(total[0], square(at.load(x) * at.load(weights)));
  }
};

namespace {

struct Content {
  VectorSpace space;
  Index origin;  // of the first cell
  Array field;
};

const VectorSpace& space_of(N_Vector v) { return static_cast<Content*>(v->content)->space; }
Index origin_of(N_Vector v) { return static_cast<Content*>(v->content)->origin; }
double* data(N_Vector v) { return static_cast<Content*>(v->content)->field.data(); }

template <Pointwise operation>
void map_entries(N_Vector x, N_Vector y, double constant, N_Vector z) {
  for_each_cell(space_of(z).execution, "etdweno::bench::map", space_of(z).region,
                MapEntries<operation>{data(x), data(y), constant, data(z)});
}

int linear_combination(int count, double* weights, N_Vector* vectors, N_Vector z) {
  for (int first = 0; first < count; first += Combination::max_vectors) {
    Combination sum = from(first == 0 ? nullptr : data(z));
    for (int k = first; k < count && k < first + Combination::max_vectors; ++k)
      sum = sum.plus(weights[k], data(vectors[k]));
    assign(space_of(z), data(z), sum);
  }
  return 0;
}

N_Vector make_vector(const VectorSpace& space, Index origin, SUNContext context) {
  N_Vector v = N_VNewEmpty(context);
  v->content = new Content{space, origin, space.make("etdweno::bench::cvode")};
  auto& ops = *v->ops;
  ops.nvclone = [](N_Vector x) { return make_vector(space_of(x), origin_of(x), x->sunctx); };
  ops.nvdestroy = [](N_Vector x) {
    delete static_cast<Content*>(x->content);
    N_VFreeEmpty(x);
  };
  // A line of cells is a plain array, which is all that the band solver asks of a serial vector.
  ops.nvgetvectorid = [](N_Vector) { return SUNDIALS_NVEC_SERIAL; };
  ops.nvgetarraypointer = [](N_Vector x) { return data(x) + origin_of(x); };
  // Only the dense solver calls these two, but CVODE asks for them.
  ops.nvsetarraypointer = [](double*, N_Vector) { std::abort(); };
  ops.nvcloneempty = ops.nvclone;
  ops.nvgetlength = [](N_Vector x) { return static_cast<sunindextype>(space_of(x).cells); };
  ops.nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    assign(space_of(z), data(z), scaled(a, data(x)).plus(b, data(y)));
  };
  ops.nvlinearcombination = linear_combination;
  ops.nvscale = [](double c, N_Vector x, N_Vector z) {
    assign(space_of(z), data(z), scaled(c, data(x)));
  };
  ops.nvprod = [](N_Vector x, N_Vector y, N_Vector z) {
    multiply_entries(space_of(z), data(z), data(x), data(y));
  };
  ops.nvconst = [](double c, N_Vector z) { map_entries<Pointwise::fill>(z, z, c, z); };
  ops.nvdiv = [](N_Vector x, N_Vector y, N_Vector z) {
    map_entries<Pointwise::divide>(x, y, 0, z);
  };
  ops.nvabs = [](N_Vector x, N_Vector z) { map_entries<Pointwise::absolute>(x, x, 0, z); };
  ops.nvinv = [](N_Vector x, N_Vector z) { map_entries<Pointwise::invert>(x, x, 0, z); };
  ops.nvaddconst = [](N_Vector x, double c, N_Vector z) {
    map_entries<Pointwise::shift>(x, x, c, z);
  };
  ops.nvdotprod = [](N_Vector x, N_Vector y) { return dot(space_of(x), data(x), data(y)); };
  ops.nvmaxnorm = [](N_Vector x) { return measure(space_of(x), from(data(x))).largest(); };
  ops.nvmin = [](N_Vector x) { return measure(space_of(x), from(data(x))).min; };
  ops.nvwrmsnorm = [](N_Vector x, N_Vector w) {
    const VectorSpace& own = space_of(x);
    return std::sqrt(reduce(own.execution, "etdweno::bench::norm", own.region,
                            WeightedSquares{data(x), data(w)})[0] /
                     own.cells);
  };
  return v;
}

int evaluate(double t, N_Vector y, N_Vector rate, void* system) {
  static_cast<SemiDiscreteSystem*>(system)->evaluate(t, data(y), 1, {}, data(rate));
  return 0;
}

int fill_preconditioner(double t, N_Vector y, N_Vector /*rate*/, int /*may_keep*/, int* fresh,
                        double gamma, void* system) {
  *fresh = 1;
  return static_cast<SemiDiscreteSystem*>(system)->stage_matrix().setup(t, data(y), gamma) ? 0 : 1;
}

int precondition(double /*t*/, N_Vector /*y*/, N_Vector /*rate*/, N_Vector b, N_Vector x,
                 double /*gamma*/, double /*tolerance*/, int /*side*/, void* system) {
  static_cast<SemiDiscreteSystem*>(system)->stage_matrix().precondition(data(b), data(x));
  return 0;
}

}  // namespace

bool has_cvode() { return true; }

std::optional<Result> run_cvode(const io::Case& the_case, Linear linear, double tolerance,
                                double time_limit) {
  const Problem& problem = the_case.problem;
  BareSystem bare(problem, the_case.options);
  SUNContext context = nullptr;
  SUNContext_Create({}, &context);
  N_Vector y = make_vector(bare.mesh.whole(), bare.mesh.layout.origin, context);
  assign(space_of(y), data(y), from(bare.u.data()));
  // Our integrators' times include allocating their work vectors too.
  const double start = now();
  void* cvode = CVodeCreate(CV_BDF, context);
  CVodeInit(cvode, evaluate, problem.start, y);
  CVodeSetUserData(cvode, &bare.system);
  CVodeSStolerances(cvode, tolerance, tolerance);
  CVodeSetStopTime(cvode, problem.end);
  const int width = bare.mesh.layout.ghosts;
  SUNMatrix band = linear == Linear::band
                       ? SUNBandMatrix(problem.grid.cells[0], width, width, context)
                       : nullptr;
  const bool preconditioned = linear != Linear::band && linear != Linear::gmres;
  SUNLinearSolver solver =
      band != nullptr
          ? SUNLinSol_Band(y, band, context)
          : SUNLinSol_SPGMR(y, preconditioned ? SUN_PREC_LEFT : SUN_PREC_NONE, 10, context);
  CVodeSetLinearSolver(cvode, solver, band);
  if (preconditioned) CVodeSetPreconditioner(cvode, fill_preconditioner, precondition);
  if (linear == Linear::freshly_preconditioned) CVodeSetLSetupFrequency(cvode, 1);

  Result result;
  double t = problem.start;
  for (double before = t; t < problem.end && now() < start + time_limit;
       before = t, ++result.steps) {
    if (CVode(cvode, problem.end, y, &t, CV_ONE_STEP) < 0) break;
    bare.prepare(t, t - before,
                 data(y));  // the scales of the weights, as our solver sets them each step
  }
  result.seconds = now() - start;
  result.evaluations = bare.system.effort().evaluations;
  result.values.resize(static_cast<std::size_t>(space_of(y).cells));
  bare.mesh.pack(data(y), bare.out.data(), bare.mesh.dense_strides());
  bare.out.download(bare.execution, result.values.data(), static_cast<Index>(result.values.size()));
  CVodeFree(&cvode);
  SUNLinSolFree(solver);
  if (band != nullptr) SUNMatDestroy(band);
  N_VDestroy(y);
  SUNContext_Free(&context);
  return t < problem.end ? std::nullopt : std::optional(result);
}

}  // namespace etdweno::bench
#else
bool etdweno::bench::has_cvode() { return false; }
std::optional<etdweno::bench::Result> etdweno::bench::run_cvode(const io::Case&, Linear, double,
                                                                double) {
  return std::nullopt;
}
#endif

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  try {
    return etdweno::bench::compare_solvers({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
