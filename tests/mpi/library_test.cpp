// The library on the caller's own communicator, and the messages that a step sends.
#include <Kokkos_Core.hpp>
#include <etdweno/mpi.hpp>

#include "support/cases.hpp"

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
