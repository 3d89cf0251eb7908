#include "formula/names.hpp"

#include <algorithm>
#include <array>

namespace etdweno::formula {
namespace {

// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      std::size_t& best = cost[i][j] = std::max(i, j);
      if (i == 0 || j == 0) continue;
      best = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                       cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        best = std::min(best, cost[i - 2][j - 2] + 1);
    }
  }
  return cost.back().back();
}

// Words of other programs: the typed one, ours, and what else to know.
struct Translation {
  std::string_view foreign, own, remark;
};
constexpr std::string_view about_inflow =
    ", whose value is the inflow per area and time, not the gradient";
constexpr std::array<Translation, 13> translations{
    {{"neumann", "flux", about_inflow},
     {"derivative", "flux", about_inflow},
     {"robin", "flux", ", with an inflow that depends on u, such as \"h * (u0 - u)\""},
     {"insulated", "flux", ", with no value"},
     {"closed", "flux", ", with no value"},
     {"fixed", "dirichlet", ""},
     {"left", "x_lower", ""},
     {"right", "x_upper", ""},
     {"bottom", "y_lower", ", or the lower end of whichever direction is vertical"},
     {"top", "y_upper", ", or the upper end of whichever direction is vertical"},
     {"west", "x_lower", ""},
     {"east", "x_upper", ""},
     {"dt", "step", ""}}};

std::string list_of_choices(const std::vector<std::string>& known) {
  std::string list;
  for (const std::string& name : known) list += (list.empty() ? "; choose from " : ", ") + name;
  return list;
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string suggestion(std::string_view name, const std::vector<std::string>& known) {
  constexpr std::size_t longest = 64;
  const std::string typed = lower_case(name.substr(0, longest));
  for (const auto& [foreign, own, remark] : translations) {
    if (typed == foreign && std::count(known.begin(), known.end(), own) > 0)
      return "; here that is '" + std::string(own) + "'" + std::string(remark);
  }
  const std::string* nearest = nullptr;
  std::size_t least = typed.size() / 2 + 1;
  for (const std::string& candidate : known) {
    const std::size_t distance = edit_distance(typed, lower_case(candidate.substr(0, longest)));
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  return nearest != nullptr ? "; did you mean '" + *nearest + "'?" : list_of_choices(known);
}

std::string suggestion_of_function(std::string_view name, std::vector<std::string> own,
                                   const std::vector<std::string>& built_in) {
  const std::string typed = lower_case(name);
  const bool spelt_out =
      typed == "sine" || typed == "cosine" || typed == "tangent" || typed == "exponential";
  if (spelt_out) return suggestion(typed.substr(0, 3), built_in);
  for (const std::string& function : built_in) {
    if (std::is_permutation(typed.begin(), typed.end(), function.begin(), function.end()))
      return suggestion(function, {function});
  }
  if (std::string hint = suggestion(name, own); hint != list_of_choices(own)) return hint;
  own.insert(own.end(), built_in.begin(), built_in.end());
  return list_of_choices(own);
}

}  // namespace etdweno::formula
