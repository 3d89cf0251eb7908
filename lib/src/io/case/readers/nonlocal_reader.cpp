#include "io/case/readers/nonlocal_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace etdweno::io {

NonlocalReader::NonlocalReader(Case& the_case, Settings& settings, std::string space)
    : case_(the_case), settings_(settings), space_(std::move(space)) {
  formula::Vocabulary& vocabulary = settings.vocabulary();
  vocabulary.number_of_measured = [this](const std::string& name) {
    return number_of_measured(name);
  };
  vocabulary.number_of_convolution = [this](const auto&... arguments) {
    return number_of_convolution(arguments...);
  };
}

int NonlocalReader::number_of(const std::string& signature, const Nonlocal& term) {
  std::vector<Nonlocal>& all = case_.problem.nonlocal;
  const std::size_t fields = std::max<std::size_t>(1, settings_.vocabulary().fields.size());
  const auto [known, is_new] =
      numbers_.try_emplace(fmt::format("{} {}", term.field, signature), fields + all.size());
  if (!is_new) return known->second;
  if (known->second >= max_fields)
    throw formula::FormulaError(
        fmt::format("a case may have at most {} fields and nonlocal terms together", max_fields),
        0);
  all.push_back(term);
  identity_ += known->first + "|";
  return known->second;
}

int NonlocalReader::number_of_measured(const std::string& name) {
  const std::vector<std::string>& fields = settings_.vocabulary().fields;
  const std::vector<Measured> all = list_measured(case_.document, settings_.vocabulary());
  const Measured& measured =
      *std::find_if(all.begin(), all.end(), [&](const Measured& one) { return one.name == name; });
  if (!open_.insert(name).second) measured.entry->fail("this is defined in terms of itself");
  const std::string unknown =
      fields.empty() ? settings_.vocabulary().unknown : fields[measured.field];
  // The gradients pass here, so that the library can say that they are not built.
  const formula::Formula of =
      measured.formula == nullptr
          ? formula::Formula("u")
          : settings_.formula(*measured.formula, "u" + space_ + (fields.empty() ? "tgn" : "tfdn"),
                              unknown);
  open_.erase(name);
  Nonlocal term{Nonlocal::Kind::integral, of.function(), measured.field};
  if (!measured.is_probe) return number_of("integral " + of.signature(), term);
  term.kind = Nonlocal::Kind::probe;
  term.at = point_of(*measured.entry, settings_, space_);
  return number_of(fmt::format("at {} {} {} {}", term.at.x, term.at.y, term.at.z, of.signature()),
                   term);
}

int NonlocalReader::number_of_convolution(const formula::Graph& graph, formula::NodeId kernel,
                                          formula::NodeId of, const std::string& unknown) {
  const std::vector<std::string>& fields = settings_.vocabulary().fields;
  const auto field =
      static_cast<int>(std::find(fields.begin(), fields.end(), unknown) - fields.begin());
  const formula::Formula weight(graph, kernel);
  const formula::Formula value(graph, of);
  return number_of("kernel " + weight.signature() + " of " + value.signature(),
                   {Nonlocal::Kind::convolution, value.function(), field, {}, weight.function()});
}

}  // namespace etdweno::io
