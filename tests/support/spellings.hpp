// The ways to write one equation, which must all give the same answer.
#pragma once

#include "support/cases.hpp"

namespace etdweno::test {

// As it is written; with a mask, which makes any grid a medium; and as the only one of [fields].
enum class Spelling { equation, medium, field };

// `the_case` has an [equation], whose unknown is u.
inline io::Case spelled(const io::Case& the_case, Spelling spelling) {
  if (spelling == Spelling::equation) return the_case;
  io::Value document = the_case.document;
  if (!the_case.problem.grid.inside) io::apply_override(document, "grid.inside='1'");
  if (spelling == Spelling::field) {
    io::Value field = document.nearest("equation");
    field.name = "u";
    field.items.emplace_back(document.nearest("initial.u")).name = "initial";
    if (const io::Value* boundary = document.find("boundary")) field.items.push_back(*boundary);
    const auto has_moved = [](const io::Value& table) {
      return table.name == "equation" || table.name == "initial" || table.name == "boundary" ||
             table.name == "exact";
    };
    std::vector<io::Value>& tables = document.items;
    tables.erase(std::remove_if(tables.begin(), tables.end(), has_moved), tables.end());
    tables.emplace_back().name = "fields";
    tables.back().items.push_back(field);
  }
  return io::parse_generated_case(io::to_toml(document), {}, {});
}

// Cells outside a mask hold NaN in both.
inline bool same_bits(const std::vector<double>& a, const std::vector<double>& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](double x, double y) { return x == y || (std::isnan(x) && std::isnan(y)); });
}

}  // namespace etdweno::test
