// Takes a problem apart into one equation for each field. A problem without `fields` is the case of
// one field with no name.
#pragma once

#include <etdweno/detail/span.hpp>
#include <etdweno/error.hpp>
#include <etdweno/options.hpp>
#include <etdweno/problem.hpp>
#include <vector>

namespace etdweno::detail {

inline bool has_an_end(Span span) { return std::isfinite(span.low) || std::isfinite(span.high); }
inline Span span_of(const Bounds& bounds) { return {bounds.lower, bounds.upper}; }

struct FieldProblem {
  std::string name;
  Problem problem;
  int carrier = -1;  // the field that carries this one, if any
  std::array<double, 2> dispersivity{};
  std::vector<std::string> left_behind{};
  std::vector<std::string> flows{};  // their names

  Span bounds() const { return span_of(problem.bounds); }
};

// One field's equation, with the grid and the times of the whole. A field that does not move takes
// the others' periodic sides.
Problem equation_of(const Problem& whole, int field);
// All of them, without initial values or Views, which need not outlive the start.
std::vector<FieldProblem> split_into_fields(const Problem& whole);

// What stands before a field's names among a State's numbers. It is part of the checkpoint format.
inline std::string state_prefix(const FieldProblem& field, int number) {
  return field.name.empty() ? "" : "field" + std::to_string(number) + "_";
}

bool has_start(const FieldEquation& field);

// What concerns the fields together. Throws InputError.
void validate_fields(const Problem& whole);

// The key of a setting for one field, such as fields.v.source for equation.source.
std::string key_within(const std::string& field, const std::string& key);
inline std::string about(const std::string& field, const std::string& text) {
  return field.empty() ? text : "field " + field + ": " + text;
}

// Errors of `work` name the field.
template <class Work>
void for_field(const std::string& name, const Work& work) {
  if (name.empty()) return work();
  try {
    work();
  } catch (const InputError& error) {
    throw InputError(about(name, error.what()), key_within(name, error.key()));
  } catch (const SolveError& error) {
    throw SolveError(about(name, error.what()));
  }
}

}  // namespace etdweno::detail
