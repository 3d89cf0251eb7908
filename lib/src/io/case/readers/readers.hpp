// The steps from a case's document to its Problem: the grid, the equations, and initial files.
#pragma once

#include "io/case/case.hpp"

namespace etdweno::io {

Geometry geometry_of(const Value& document);
// The names of the unknown or the fields, and of the data.
formula::Vocabulary vocabulary_of(const Value& document);

// Reads [grid], and then the fields of data that lie on it. Returns the letters of the grid's
// coordinates.
std::string read_grid(Case& the_case, const Settings& settings, DataReader& data);

// Reads the terms, initial data, boundaries and exact solutions of the one unknown, or of each of
// the [fields]. `space` has the letters of the grid's coordinates.
void read_equations(Case& the_case, const Settings& settings, const Files& files,
                    const std::string& space, bool may_be_masked);

// After that. Each may stand at the top of the case, or in the table of a field.
void read_wells_and_interfaces(Case& the_case, const Settings& settings, const Files& files,
                               const std::string& space);
// A list of two numbers.
Bounds bounds_of(const Value& value, const Settings& settings);

struct InitialBlock {
  std::vector<double> values;  // x fastest
  std::vector<std::string> warnings{};
};

// A block of a field's initial file, which may be on another grid. Throws InputError, naming it.
InitialBlock read_initial_block(const Case& the_case, int field, const Block& block);

}  // namespace etdweno::io
