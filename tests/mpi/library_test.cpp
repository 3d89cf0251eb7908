// The library on the caller's own communicator, and the messages that a step sends.
#include <Kokkos_Core.hpp>
#include <etdweno/discretisation.hpp>
#include <etdweno/mpi.hpp>
#include <etdweno/phi.hpp>

#include "support/cases.hpp"
#include "support/views.hpp"

namespace {

struct Messages {
  std::int64_t reductions = 0, sends = 0, bytes = 0;
} messages;

}  // namespace

// MPI's profiling interface lets a program stand in for any call.
// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  ++messages.reductions;
  return PMPI_Allreduce(in, out, count, type, op, comm);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int peer, int tag, MPI_Comm comm,
              MPI_Request* request) {
  int size = 0;
  MPI_Type_size(type, &size);
  messages.sends += peer == MPI_PROC_NULL ? 0 : 1;
  messages.bytes += peer == MPI_PROC_NULL ? 0 : std::int64_t{size} * count;
  return PMPI_Isend(data, count, type, peer, tag, comm, request);
}
// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)

namespace etdweno::test {
namespace {

TEST(Mpi, ALanczosStepTakesOneReductionAndOneHalo) {
  const io::Case the_case = io::load_case("barenblatt-2d", {"parameters.m=8"});
  Solver solver = the_case.make_solver(distributed(MPI_COMM_WORLD));
  solver.step(5);
  const std::int64_t before = solver.statistics().operator_applications;
  messages = {};
  solver.step(5);
  const std::int64_t products = solver.statistics().operator_applications - before;
  std::cout << fmt::format("{} products: {} reductions, {} sends of {} bytes in all\n", products,
                           messages.reductions, messages.sends, messages.bytes);
  ASSERT_GT(products, 100);
  EXPECT_LE(messages.reductions, products + 20);
  EXPECT_LE(messages.sends, products + 6);
}

TEST(Mpi, CoarseLevelsExchangeOnlyTheirOwnHalos) {
  namespace tools = Kokkos::Tools::Experimental;
  static std::vector<std::pair<std::string, std::int64_t>> open_regions;
  static std::int64_t bytes_of_cycles = 0;
  tools::set_push_region_callback(
      [](const char* label) { open_regions.emplace_back(label, messages.bytes); });
  tools::set_pop_region_callback([] {
    if (open_regions.back().first == "etdweno::linear::solve")
      bytes_of_cycles += messages.bytes - open_regions.back().second;
    open_regions.pop_back();
  });
  constexpr int side = 512;
  const io::Case the_case =
      io::load_case("random-permeability", {fmt::format("grid.cells={}", side)});
  Solver solver = the_case.make_solver(distributed(MPI_COMM_WORLD));
  solver.run();
  tools::set_push_region_callback(nullptr);
  tools::set_pop_region_callback(nullptr);
  const auto cycles = static_cast<double>(solver.statistics().solves);
  const double faces = static_cast<double>(bytes_of_cycles) / (sizeof(double) * side) / cycles;
  std::cout << fmt::format("{} cycles of {:.1f} faces\n", cycles, faces);
  EXPECT_LE(cycles, 25);
  EXPECT_GT(faces, 4);
  EXPECT_LT(faces, 20);
}

TEST(Mpi, EachCommunicatorSolvesItsOwnProblem) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank, 0, &own);
  const io::Case the_case =
      io::load_case("heat-1d", {fmt::format("grid.cells={}", 20 * (rank + 1))});
  Solver solver = the_case.make_solver(distributed(own));
  MPI_Comm_free(&own);
  solver.run();
  EXPECT_NEAR(the_case.errors_of(solver).l1 / (rank == 0 ? 2.48e-6 : 3.93e-8), 1, 0.01);
}

int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

int world_size() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

// As a host code would cut the grid. MPI numbers its blocks with the last direction fastest, and
// `power` makes them uneven.
Block cartesian_block(const Grid& grid, double power) {
  const auto dimension = static_cast<int>(grid.cells.size());
  std::array<int, 3> parts{};
  std::array<int, 3> place{};
  const std::array<int, 3> periodic{};
  MPI_Dims_create(world_size(), dimension, parts.data());
  MPI_Comm cartesian = MPI_COMM_NULL;
  MPI_Cart_create(MPI_COMM_WORLD, dimension, parts.data(), periodic.data(), 0, &cartesian);
  MPI_Cart_coords(cartesian, power == 1 ? world_rank() : world_size() - 1 - world_rank(), dimension,
                  place.data());
  MPI_Comm_free(&cartesian);
  Block block;
  for (int d = 0; d < dimension; ++d) {
    const auto cut = [&](int n) {
      return static_cast<int>(grid.cells[d] * std::pow(1.0 * n / parts.at(d), power));
    };
    block.first.at(d) = cut(place.at(d));
    block.cells.at(d) = cut(place.at(d) + 1) - block.first.at(d);
  }
  return block;
}

std::vector<double> part_of(const std::vector<double>& all, const Grid& grid, const Block& block) {
  std::vector<int> cells = grid.cells;
  cells.resize(3, 1);
  std::vector<double> part;
  for (std::size_t n = 0; n < all.size(); ++n) {
    bool inside = true;
    for (int d = 0, rest = static_cast<int>(n); d < 3; rest /= cells[d++]) {
      const int own = rest % cells[d] - block.first.at(d);
      inside = inside && own >= 0 && own < block.cells.at(d);
    }
    if (inside) part.push_back(all[n]);
  }
  return part;
}

TEST(Blocks, OfTheCallerAgreeWithOneProcess) {
  const Settings start{"initial.u=max(1 - 9 * (x - 0.4)^2, 0)", "time.end=0.01", "time.step=0.002",
                       "time.krylov_tolerance=1e-10"};
  const Settings plate =
      start + Settings{"grid.cells=[45, 38]", "initial.u=max(1 - 9 * (x - 0.4)^2 - 5 * y^2, 0)"};
  for (const Settings& settings :
       {start + Settings{"equation.g=abs(u) * u", "time.integrator=esdirk"},
        plate + Settings{"equation.g=abs(u) * u / 9", "boundary.all=periodic"},
        plate + Settings{"equation.g=u + u^3", "time.integrator=esdirk"},
        plate + Settings{"equation.diffusivity=exp(3 * x * y)"},
        plate + Settings{"equation.diffusivity=1 + z", "grid.cells=[31, 20, 6]"}}) {
    const io::Case the_case = make_case(settings);
    const Grid& grid = the_case.problem.grid;
    const std::vector<double> alone = solve_case(the_case).u;
    for (const double power : {1.0, 1.4}) {
      const Block block = cartesian_block(grid, power);
      Solver solver = the_case.make_solver(distributed(MPI_COMM_WORLD, block));
      EXPECT_EQ(solver.block().first, block.first);
      solver.run();
      EXPECT_LT(largest_gap(solver.values(), part_of(alone, grid, block)), 1e-7)
          << settings.back() << ", " << power;
    }
  }
}

TEST(Blocks, ThatDoNotTileTheGridAreRefusedOnEveryProcess) {
  const io::Case the_case = make_case({fmt::format("grid.cells={}", 10 * world_size())});
  const auto refusal = [&](int first, int cells) {
    return message_of<InputError>([&] {
      the_case.make_solver(distributed(MPI_COMM_WORLD, Block{{first, 0, 0}, {cells, 1, 1}}));
    });
  };
  const int rank = world_rank();
  const int end = 10 * world_size();
  for (const auto& [message, cause] :
       {std::pair{refusal(10 * rank, 9), "leave a gap"},
        {refusal(10 * rank, 11), "must not overlap"},
        {refusal(0, end), "the same block"},
        {refusal(9 * rank, 9), "and the grid has"},
        {refusal(10 * rank, rank == 1 ? 0 : 10), "that of rank 1 has 0 cells"},
        {refusal(rank, rank + 1 < world_size() ? 1 : end - rank), "too thin"}})
    EXPECT_NE(message.find(cause), std::string::npos) << message;
}

#ifndef ETDWENO_DEVICE_HEADER  // the pretend GPU cannot see Kokkos's own Views
TEST(Blocks, ValuesAreSetOrRefusedOnAllProcessesTogether) {
  const io::Case the_case = make_case(
      {"equation.g=abs(u) * u", "grid.cells=[45, 38]", "time.end=0.01", "time.tolerance=1e-6"});
  const Grid& grid = the_case.problem.grid;
  const std::vector<double> heat =
      make_case({"grid.cells=[45, 38]", "initial.u=max(0.2 - x^2 - y^2, 0)"})
          .make_solver()
          .values();
  Solver alone = the_case.make_solver();
  alone.set_values(to_device(heat));
  alone.run();

  const Block block = cartesian_block(grid, 1.4);
  Solver solver = the_case.make_solver(distributed(MPI_COMM_WORLD, block));
  std::vector<double> own = part_of(heat, grid, block);
  const double first = std::exchange(own[0], world_rank() == 1 ? NAN : 0);
  EXPECT_THROW(solver.set_values(to_device(own)), InputError);
  own[0] = first;
  solver.set_values(to_device(own));
  solver.run();
  EXPECT_LT(largest_gap(solver.values(), part_of(alone.values(), grid, block)), 1e-6);
  EXPECT_NEAR(solver.statistics().mass.external, alone.statistics().mass.external, 1e-15);
}

// exp(t J) u for the heat equation with a drift, whose mode sin(2 pi x) moves and decays.
TEST(Blocks, PhiOfTheMatrixFreeJacobianMovesAWave) {
  const io::Case the_case = make_case({"equation.g=u / 10", "equation.flux=u",
                                       "boundary.all=periodic", "initial.u=sin(2 * pi * x)"});
  const Block block = cartesian_block(the_case.problem.grid, 1.4);
  const Resources resources = distributed(MPI_COMM_WORLD, block);
  Discretisation scheme(the_case.problem, {}, resources);
  const Vector u("u", block.size());
  const Vector result("result", block.size());
  scheme.initial_values(u);
  Phi phi(block.size(), {1e-8}, resources);
  const auto product = [&](const Phi::ConstVector& x, const Phi::Vector& y) {
    scheme.jacobian_product(0, u, x, y);
  };
  phi.apply_operator(product, 0.1, {u}, result);
  const std::vector<double> values = values_of(result);
  const double k = 2 * std::acos(-1.0);
  for (int i = 0; i < block.size(); ++i) {
    const double x = the_case.problem.grid.centre(0, block.first[0] + i);
    EXPECT_NEAR(values[i], std::exp(-0.01 * k * k) * std::sin(k * (x - 0.1)), 1e-6);
  }
  const Vector wrong("wrong", block.size() + world_rank());
  EXPECT_THROW(phi.apply_operator(product, 0.1, {u}, wrong), InputError);
}
#endif

}  // namespace
}  // namespace etdweno::test

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  testing::InitGoogleTest(&argc, argv);
  Kokkos::initialize(argc, argv);
  const int status = RUN_ALL_TESTS();
  Kokkos::finalize();
  MPI_Finalize();
  return status;
}
