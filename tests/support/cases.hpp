// Problems for tests, written as the settings of a case file.
#pragma once

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "io/case/case.hpp"
#include "io/fields/field_files.hpp"
#include "io/formats/grid_shape.hpp"

namespace etdweno::test {

using Settings = std::vector<std::string>;

inline Settings operator+(Settings a, const Settings& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

inline io::Files all_files() { return {{}, io::open_variable}; }

// Unless changed: nothing happens on 100 cells of [0, 1], from u = 0 until t = 1.
inline io::Case make_case(const Settings& settings) {
  return io::parse_case(
      "[equation]\n[grid]\nlower = 0\nupper = 1\ncells = 100\n[initial]\nu = 0\n[time]\nend = 1",
      "test", settings);
}

// For a bundled case of the paper.
inline Settings defaults() { return {"time.cfl=auto", "time.integrator=auto", "space.scale=auto"}; }

inline std::string dirichlet(const std::string& side, const std::string& value) {
  return fmt::format("boundary.{}={{type='dirichlet', value='{}'}}", side, value);
}
inline std::string inflow(const std::string& side, const std::string& value) {
  return fmt::format("boundary.{}={{type='flux', value='{}'}}", side, value);
}

struct Solution {
  std::vector<double> u;
  Statistics statistics;
  Errors errors;
  double lowest_ever, highest_ever;
};

inline Solution solve_case(const io::Case& the_case) {
  Solver solver = the_case.make_solver();
  double lowest = solver.statistics().min;
  double highest = solver.statistics().max;
  while (!solver.finished()) {
    solver.step(the_case.problem.end);
    lowest = std::min(lowest, solver.statistics().min);
    highest = std::max(highest, solver.statistics().max);
  }
  return {solver.values(), solver.statistics(),
          the_case.fields[0].exact ? the_case.errors_of(solver) : Errors{}, lowest, highest};
}
inline Solution solve(const Settings& settings) { return solve_case(make_case(settings)); }
inline Solution solve_bundled(const std::string& name, const Settings& settings = {}) {
  return solve_case(io::load_case(name, settings, all_files()));
}

inline double largest_gap(const std::vector<double>& a, const std::vector<double>& b) {
  double gap = a.size() == b.size() ? 0 : HUGE_VAL;
  for (std::size_t i = 0; i < a.size() && i < b.size(); ++i)
    gap = std::isnan(a[i] - b[i]) ? HUGE_VAL : std::max(gap, std::abs(a[i] - b[i]));
  return gap;
}

inline double mean_gap(const std::vector<double>& a, const std::vector<double>& b) {
  double gap = 0;
  for (std::size_t i = 0; i < a.size(); ++i) gap += std::abs(a[i] - b.at(i));
  return gap / static_cast<double>(a.size());
}

// The message of the expected exception.
template <class Error, class Action>
std::string message_of(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "nothing was thrown";
}

}  // namespace etdweno::test
