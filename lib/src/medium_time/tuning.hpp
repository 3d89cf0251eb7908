// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// ---- Linear solves in 2D and 3D
// Within Newton's method a solve cuts its error by this, in at most so many cycles.
constexpr double inner_reduction = 0.05;
constexpr int most_inner_cycles = 25;
constexpr int inner_depth = 3;
// From so many cells on, memory counts for more than allocating it anew at each step.
constexpr int large_grid = 400000;

// ---- Newton's method
// A stage is given up after so many iterations: if a shorter step can be tried, and if not.
constexpr int most_stage_iterations = 30;
constexpr int most_final_iterations = 400;
// An iteration that leaves less than this part of the last correction needs no acceleration.
constexpr double newtons_own_pace = 0.3;
// A stage aims for this part of the step's largest correction too: a step may err by a part of its
// own change, and what Newton's method leaves must not show in the estimate.
constexpr double stage_settling = 1e-3;

// Where a small change of u can move much mass, the residual must fall to this part of the first
// too, unless the correction is below the second part of the range.
constexpr double residual_fall = 1e-3;
constexpr double faintest_correction = 1e-10;

// A correction may change the storage or the potential by this many times what its slope foretold.
// Where the storage is flat, it may also fill this part of its range.
constexpr double foretold_factor = 2;
constexpr double free_filling = 0.05;
// A change by this part of the range is always allowed.
constexpr double unnoticed_filling = 1e-9;
// One that was cut back must use this part of its allowance. The search ends after so many rounds.
constexpr double least_use = 0.25;
constexpr int most_restraint_rounds = 80;

// Each of a step's solves keeps the mass only to its tolerance. A larger defect is a fault.
constexpr double defect_per_tolerance = 20;
// A defect below this part of the mass that moves is none, however tight the tolerance.
constexpr double harmless_defect = 1e-6;
// Repairs of a storage that is not linear converge like Newton's method.
constexpr int most_repair_rounds = 4;
// What they leave is made up by a later step, up to this part of the mass that it moves.
constexpr double little_debt = 1e-3;

// A state may grow this much stiffer within an explicit step, if its diffusivity follows u.
constexpr double stiffening = 1.2;

}  // namespace etdweno::detail
