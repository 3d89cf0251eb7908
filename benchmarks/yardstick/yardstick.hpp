// The opponents: single-purpose codes, tuned by hand, that share nothing with the library.
#pragma once

#include <vector>

namespace yardstick {

struct Outcome {
  std::vector<double> values;  // at the cells' centres, x fastest
  double seconds;
};

// u_t = laplacian |u|^(m - 1) u on [-8, 8]^2, from Barenblatt's profile at t = 1 until t = 5, with
// fixed steps of cfl times the spacing. `m` is 2 or 8. OpenMP, vectorised.
enum class Method {
  etd_rk3,        // on the paper's scheme of order 6
  rkc,            // the same
  five_point_rkc  // on the five-point Laplacian, as a user would write it
};
Outcome solve_barenblatt(Method method, int m, int cells, double cfl);

// u_t = laplacian g(u) from u = 0: second order in space, implicit in time, on one thread.
enum class Stiff {
  rod,      // g = u + u^3 / 3 on [0, 1]; u(0) = 1, u(1) = 0
  marshak,  // g = u^4 on [0, 2]; u(0) = 1, u(2) = 0
  plate     // the rod's g on [0, 1]^2; u = sin(pi x) at y = 1, else 0; cells a power of two
};
Outcome solve_stiff(Stiff problem, int cells, double end, double tolerance);

}  // namespace yardstick
