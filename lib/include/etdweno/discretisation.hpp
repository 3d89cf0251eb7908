/// @file
/// The scheme in space alone, for use with an integrator of your own.
#pragma once

#include <KokkosSparse_CrsMatrix.hpp>
#include <etdweno/etdweno.hpp>
#include <memory>

namespace etdweno {

/// The system u' = F(t, u) that a Problem gives on its grid, boundary conditions included.
///
/// Each call returns when its work is done. On several processes every call but `block` is
/// collective. The problem's bounds stop its sinks, but keeping u within them is up to you.
class Discretisation {
 public:
  /// Rows and columns are the cells, x fastest. Each row's columns are sorted and distinct.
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
  /// Writes the problem's initial data to `u`.
  void initial_values(const GridView& u) const;

  /// Sets rate = F(t, u). The two may be the same View.
  /// @throws InputError if a View does not fit the block, or u is not finite.
  /// @throws SolveError if u has reached values at which the diffusion runs backwards.
  void right_hand_side(double t, const ConstGridView& u, const GridView& rate);

  /// The derivative in u of F with linear weights, at (t, u).
  ///
  /// Diffusion and sources are differentiated exactly. A direction with convection, or with an
  /// inflow that depends on u, is differentiated by central differences, to about nine digits. What
  /// the scheme takes from the data as a whole, such as the fastest wave, counts as constant, and
  /// so does a sink within the zone in which it stops. The next call refills the same matrix.
  /// @throws InputError on several processes, and as `right_hand_side` does.
  const Matrix& jacobian(double t, const ConstGridView& u);

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace etdweno
