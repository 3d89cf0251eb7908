// The bundled Gray-Scott problem by Fourier's method. It shares no code with the library.
#pragma once

#include <array>
#include <vector>

namespace etdweno::bench {

// u and v at the centres of an even number of cells along each side, x fastest.
std::array<std::vector<double>, 2> gray_scott_by_fourier(int cells, double end, int steps);

}  // namespace etdweno::bench
