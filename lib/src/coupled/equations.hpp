// Takes a problem with several fields apart into one problem for each.
#pragma once

#include <etdweno/error.hpp>
#include <etdweno/options.hpp>
#include <etdweno/problem.hpp>

namespace etdweno::detail {

// With the grid and the times of the whole. A field that does not move takes the others' periodic
// sides.
Problem equation_of(const Problem& whole, int field);
bool has_start(const FieldEquation& field);

// What concerns the fields together. Throws InputError.
void validate_fields(const Problem& whole);

// The key of a setting for one field, such as fields.v.source for equation.source.
std::string key_within(const std::string& field, const std::string& key);
inline std::string about(const std::string& field, const std::string& text) {
  return "field " + field + ": " + text;
}

// Errors of `work` name the field.
template <class Work>
void for_field(const std::string& name, const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    throw InputError(about(name, error.what()), key_within(name, error.key()));
  } catch (const SolveError& error) {
    throw SolveError(about(name, error.what()));
  }
}

}  // namespace etdweno::detail
