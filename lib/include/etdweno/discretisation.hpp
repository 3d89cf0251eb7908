/// @file
/// The scheme in space alone, for use with an integrator of your own.
#pragma once

#include <KokkosSparse_CrsMatrix.hpp>
#include <etdweno/etdweno.hpp>
#include <memory>

namespace etdweno {

/// The system d/dt storage(u) = F(t, u) that a Problem gives on its grid, boundary conditions
/// included. Unless the problem has a storage or a capacity, that is u' = F(t, u).
///
/// With several fields, each View has rank 1 and holds one field's block after another. Outside a
/// mask u is not read, and results are zero.
///
/// Each call returns when its work is done. On several processes every call but `block` is
/// collective. The problem's bounds stop its sinks, but keeping u within them is up to you.
class Discretisation {
 public:
  /// Rows and columns are the cells, x fastest, field after field. Each row's columns are sorted
  /// and distinct.
  using Matrix = KokkosSparse::CrsMatrix<
      double, int, Kokkos::Device<detail::Space, detail::Space::memory_space>, void, std::size_t>;

  /// @param problem Its initial data set the range in which the terms are expected to work.
  /// @param options Those about space count: order, weights, monotone_flux and scale.
  /// @param resources The execution space instance and the processes to run on.
  /// @throws InputError if the problem or the options are wrong.
  explicit Discretisation(const Problem& problem, const Options& options = {},
                          const Resources& resources = {});
  Discretisation(Discretisation&&) noexcept;
  Discretisation& operator=(Discretisation&&) noexcept;
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;
  ~Discretisation();

  /// The cells that this process holds.
  Block block() const;
  /// How many fields u holds.
  int fields() const;
  /// Writes the problem's initial data to `u`, with the fields that have no storage solved for.
  void initial_values(const GridView& u) const;

  /// Sets rate = F(t, u). The two may be the same View.
  /// @throws InputError if a View does not fit the block, or u is not finite.
  /// @throws SolveError if u has reached values at which the diffusion runs backwards.
  void right_hand_side(double t, const ConstGridView& u, const GridView& rate);

  /// Sets stored = storage(u), whose rate of change is F. The two may be the same View.
  void storage(const ConstGridView& u, const GridView& stored);

  /// The derivative in u of F at (t, u); on the even box, of F with linear weights.
  ///
  /// On the even box, sources and diffusion are differentiated exactly. So are the sources and the
  /// two-point fluxes of a medium at order 2, whose walls are differenced to about seven digits.
  /// Terms with wider stencils, such as convection, take central differences, to about nine digits;
  /// in a medium all of F then does. docs/api.md lists those terms. What the scheme takes from the
  /// data as a whole, such as the fastest wave, counts as constant. The next call refills the same
  /// matrix.
  /// @throws InputError on several processes, and as `right_hand_side` does.
  const Matrix& jacobian(double t, const ConstGridView& u);

  /// Sets product = J v with no matrix, on any number of processes. J is the derivative that
  /// `jacobian` gives, by central differences along v, to about nine digits. It costs two
  /// evaluations of F. `product` may be the same View as `u` or `v`.
  /// @throws InputError if v is not finite, and as `right_hand_side` does.
  void jacobian_product(double t, const ConstGridView& u, const ConstGridView& v,
                        const GridView& product);

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace etdweno
