// Reads a case's values as numbers, choices and formulas, with errors that point at the fault.
#pragma once

#include <optional>

#include "formula/formula.hpp"
#include "io/case/document.hpp"

namespace etdweno::io {

const Value& required(const Value& table, const std::string& key);
bool has_parameter(const Value& document, const std::string& name);
// Otherwise the error is at `place`.
void require_parameter(const Value& document, const std::string& name, const Value& place);
// A single value stands for a list of one.
std::vector<const Value*> entries_of(const Value& value);
// The place of the value among `names`. Letter case, and - against _, do not matter.
std::size_t choice_of(const Value& value, const std::vector<std::string>& names);

class Settings {
 public:
  // Checks the [parameters] table.
  Settings(const Value& document, formula::Vocabulary vocabulary);
  const formula::Vocabulary& vocabulary() const { return vocabulary_; }
  formula::Vocabulary& vocabulary() { return vocabulary_; }

  // With several fields, `unknown` is the one whose equation the formula belongs to.
  formula::Formula formula(const Value& value, const std::string& variables,
                           const std::string& unknown = {}) const;
  formula::Formula formula(const Value& value, const std::string& variables,
                           const formula::Vocabulary& vocabulary) const;
  // The sum of the formulas in a table.
  formula::Formula sum_of(const Value& table, const std::string& variables,
                          const std::string& unknown) const;
  // Whether the value is this keyword, and the case has no parameter of that name.
  bool is_word(const Value& value, const std::string& word) const;
  // A number or a constant formula. It may be infinite, but not NaN.
  double real(const Value& value) const;
  std::vector<double> reals(const Value& value) const;
  // That of a parameter which is a number. If there is none, the error is at `place`.
  double value_of_parameter(const std::string& name, const Value& place) const;
  int whole(const Value& value) const;
  // Nothing if the key is absent or "auto".
  std::optional<double> optional_real(const Value& table, const char* key) const;
  void warn(const Value& value, const std::string& doubt) const;
  // The warnings about the formulas that have been read so far.
  std::vector<std::string> warnings() const;
  // See Case::jumps. They are kept only if the case asks for derivatives.
  const std::vector<double>& jumps() const { return jumps_; }

 private:
  void note_spelling(const Value& value, const formula::Spelling& spelling) const;

  const Value& document_;
  formula::Vocabulary vocabulary_;
  formula::Parameters parameters_;
  mutable std::vector<double> jumps_;
  mutable std::set<std::string> used_;
  mutable std::vector<std::string> warnings_;
};

}  // namespace etdweno::io
