// Between the padded fields inside and the user's values, which cover one process's block.
#pragma once

#include <etdweno/problem.hpp>

#include "grid/mesh.hpp"

namespace etdweno::detail {

// All are collective, return when the copy is done, and throw InputError if the sizes do not fit.
void load_values(const Mesh& mesh, const std::vector<double>& values, double* field);
// A View of several fields has rank 1, and holds one block after another.
void load_view(const Mesh& mesh, const ConstGridView& view, double* values, int fields = 1);
void store_view(const Mesh& mesh, const double* values, const GridView& view, int fields = 1);

// These many fields of `values`, one block after another: into dense device memory, or on the host.
void pack_fields(const Mesh& mesh, const double* values, int count, double* dense);
std::vector<double> values_on_host(const Mesh& mesh, const double* values, int count);

// The same for the block's faces across a direction, along which there is one more than cells.
void store_faces(const Mesh& mesh, int direction, const double* faces, const GridView& view);
std::vector<double> faces_on_host(const Mesh& mesh, int direction, const double* faces);

// In whichever form the problem gives them.
void load_initial_data(const Mesh& mesh, const Points& centres, const Problem& problem,
                       double* field);

// The function's mean over each cell, by its true volume.
void load_cell_means(const Mesh& mesh, const Grid& grid, const Function& function, double t,
                     double* field);

// The first cell whose value is not finite, or at least `limit` in size, as " at x = ...".
std::string first_non_finite(const Mesh& mesh, const double* field, const Grid* stretched = nullptr,
                             double limit = HUGE_VAL);

// `values` are on the device, and NaN outside a mask. A result is NaN if all cells around its point
// are. Throws InputError if a point is outside the box. With more `cells_along` each direction it
// takes a polynomial through those, which is NaN if any of them is. Collective.
std::vector<double> interpolate_at(Mesh& mesh, const Grid& grid, const double* values,
                                   const std::vector<Point>& points, int cells_along = 2);

}  // namespace etdweno::detail
