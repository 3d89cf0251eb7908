#include "discretisation/warnings.hpp"

#include <array>

#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

struct Wording {
  const char* stored_as;  // part of the checkpoint format
  const char* text;       // the figure replaces {}
};

// In the order of Warning.
constexpr std::array<Wording, 19> wordings{{
    {"doubt_constant_g",
     "g does not depend on u, so it gives no diffusion; for a constant diffusivity D, give "
     "g = D*u or diffusivity = D"},
    {"doubt_narrow_start",
     "the initial data have a feature narrower than a cell, so the grid misses or exaggerates it; "
     "use more cells, or widen it"},
    {"doubt_narrow_source",
     "the source has a feature narrower than a cell at t = {}, so the grid misses or exaggerates "
     "it; use more cells, or widen it"},
    {"doubt_narrow_boundary",
     "a boundary value has a feature narrower than a cell at t = {}, so the grid misses or "
     "exaggerates it; use more cells, or widen it"},
    {"doubt_missed_pulse",
     "the fixed step from t = {} passes over a pulse in the data; take shorter or adaptive steps"},
    {"doubt_short_pulse",
     "a function of time has a pulse as short as {}, and others like it may have fallen between "
     "its samples; give their times as breaks, or set max_step"},
    {"doubt_unstable_ground",
     "from t = {} the source amplifies any error where u rests in an unstable state, which can "
     "make a front run away; leave the integrator and the steps on auto"},
    {"doubt_blunted_sink",
     "the fixed step is too long for a sink that is steep where it stops, so the sink was weakened "
     "within {} of that level; take shorter steps, or leave the integrator on auto"},
    {"doubt_remainder",
     "the mass budget has a remainder above rounding from t = {}: mass was made or lost; check "
     "that the equation and its data can keep within the bounds"},
    {"doubt_repairs",
     "from t = {} the Krylov solves lost a noticeable part of the mass, which was put back (see "
     "the budget's entry 'repaired'); tighten krylov_tolerance"},
    {"doubt_short_rest",
     "u has all but come to rest, but the steps stayed too short to follow it beyond t = {}, so a "
     "far slower change cannot be ruled out; give a later end time to see"},
    {"doubt_damped_cycle",
     "the flow carried u round many times before it came to rest at t = {}, so it may be the "
     "scheme's own damping that stopped it; see whether more cells change that time"},
    {"doubt_unused_part",
     "a condition on the rim, on part of a side or on the axis r = 0 fits no face, so it has no "
     "effect; check its place, or use more cells"},
    {"doubt_narrow_medium",
     "the diffusivity or the storage has a feature narrower than a cell, so the grid misses or "
     "exaggerates it; use more cells, or stretch the grid towards it"},
    {"doubt_moved_mass",
     "from t = {} a noticeable part of the mass was moved to keep the bounds and the budget (see "
     "its entry 'repaired'); check that the equation can keep within the bounds, or tighten the "
     "tolerance"},
    {"doubt_step_at_seam",
     "the potential differs by {} between two periodic sides, so it has a step there, and no slope "
     "that goes on; give such a slope as a flux"},
    {"doubt_wall_layer",
     "at the boundary value {} the sink is so strong that u has a layer there narrower than a "
     "cell, which the grid does not resolve; use more cells, or stretch the grid towards that "
     "side"},
    {"doubt_narrow_kernel",
     "the kernel of a convolution has a peak narrower than a cell, which the grid exaggerates; "
     "use more cells, or widen it"},
    {"doubt_rough_derivatives",
     "the derivatives are unstable or unconverged in the step from t = {}, so they may be "
     "wrong from there on; the esdirk integrator or a smaller tolerance may help"},
}};

const Wording& wording_of(Warning warning) {
  return wordings.at(static_cast<std::size_t>(warning));
}

}  // namespace

std::vector<std::string> Warnings::texts() const {
  std::vector<std::string> all;
  for (const auto& [warning, figure] : figures_) {
    std::string& text = all.emplace_back(wording_of(warning).text);
    if (const std::size_t at = text.find("{}"); at != std::string::npos)
      text.replace(at, 2, to_text(figure));
  }
  return all;
}

void Warnings::save(const std::string& prefix, std::map<std::string, double>& numbers) const {
  for (const auto& [warning, figure] : figures_)
    numbers[prefix + wording_of(warning).stored_as] = figure;
}

void Warnings::load(const std::string& prefix, const std::map<std::string, double>& numbers) {
  for (std::size_t n = 0; n < wordings.size(); ++n) {
    const auto found = numbers.find(prefix + wordings[n].stored_as);
    if (found != numbers.end()) raise(static_cast<Warning>(n), found->second);
  }
}

}  // namespace etdweno::detail
