// Reads a case's [equation] with its [initial], [boundary] and [exact], or its [fields].
#include <fmt/format.h>

#include <algorithm>

#include "formula/names.hpp"
#include "io/case/readers/readers.hpp"

namespace etdweno::io {
namespace {

constexpr std::array term_keys{"g",      "diffusivity", "flux",     "source",
                               "bounds", "storage",     "capacity", "potential"};

std::vector<std::string> term_keys_and(std::vector<std::string> keys) {
  keys.insert(keys.begin(), term_keys.begin(), term_keys.end());
  return keys;
}

// `place` is where the name was given.
void require_free(const std::string& name, const Value& place, const Value& document,
                  const formula::Vocabulary& vocabulary) {
  const bool taken = vocabulary.data.count(name) > 0 || has_parameter(document, name) ||
                     name == "potential" || (name == "r" && vocabulary.radial);
  if (name != "u" && (taken || !formula::is_free_name(name)))
    place.fail(
        "this name is taken by a variable, function, parameter or datum, or is not a plain word");
}

// Reads the equation of one field. `Equation` is a Problem or a FieldEquation.
template <class Equation>
class EquationReader {
 public:
  EquationReader(Case& result, const Settings& settings, const Files& files, std::string space,
                 bool may_be_masked, Equation& equation, const std::string& name)
      : case_(result),
        settings_(settings),
        files_(files),
        space_(std::move(space)),
        may_be_masked_(may_be_masked),
        equation_(equation),
        field_(result.fields.emplace_back(CaseField{name})),
        prefix_(several ? "fields." + name + "." : "") {}

  void read_terms(const Value& table) {
    const std::string place = "u" + space_;
    // In a batch g differs from member to member, as a potential may from place to place.
    const Value* g = table.find("g");
    if (case_.problem.members > 1 && g != nullptr && g->kind != Value::Kind::list) {
      equation_.potential = function(*g, place, "equation.g");
      equation_.diffusivity = {1.0};
    } else {
      equation_.g = functions(table, "g", "u" + others("f"));
    }
    if (const Value* rows = table.find("diffusivity");
        rows != nullptr && !rows->items.empty() && rows->items[0].kind == Value::Kind::list) {
      read_tensor(*rows, place + "tgn" + others("fd"));
    } else if (rows != nullptr) {
      equation_.diffusivity = functions(table, "diffusivity", place + "tgn" + others("fd"));
    }
    for (const auto& [key, term] : {std::pair{"storage", &equation_.storage},
                                    {"capacity", &equation_.capacity},
                                    {"potential", &equation_.potential}}) {
      if (const Value* value = table.find(key))
        *term = function(*value, place + (value->name == "potential" ? "tn" : "") + others("f"),
                         "equation." + value->name);
    }
    equation_.flux = functions(table, "flux", place + "tn" + others("fd"));
    if (const Value* source = table.find("source"))
      equation_.source = named_sum(*source, place + "tn" + others("fd"), "equation.source");
    if (const Value* bounds = table.find("bounds"))
      equation_.bounds = bounds_of(*bounds, settings_);
    identity("equation.bounds") =
        fmt::format("{} {}", equation_.bounds.lower, equation_.bounds.upper);
  }

  void read_carrier(const Value& table) {
    if (const Value* carrier = table.find("carried_by"))
      identity("equation.carried_by") = equation_.carried_by = carrier->quoted();
    if (const Value* ways = table.find("left_behind")) {
      for (const Value& way : ways->kind == Value::Kind::list ? ways->items : std::vector{*ways})
        identity("equation.left_behind") += equation_.left_behind.emplace_back(way.quoted()) + "|";
    }
    const Value* given = table.find("dispersivity");
    if (given == nullptr) return;
    const std::vector<double> lengths = settings_.reals(*given);
    if (lengths.size() != 2 && (lengths.size() != 1 || space_.size() > 1))
      given->fail("this needs two lengths, along the flow and across it, such as [5, 0.5]");
    equation_.dispersivity = {lengths.front(), lengths.back()};
    identity("equation.dispersivity") = fmt::format("{} {}", lengths.front(), lengths.back());
  }

  // A formula, or a table with one or a file.
  void read_initial(const Value& given) {
    const Value* value = &given;
    if (!several || given.kind == Value::Kind::table) {
      given.allow_only(several ? std::vector<std::string>{"file", "value", "sampling"}
                               : with_unknown({"u", "file", "sampling"}));
      // An unknown of that name has its start there.
      const Value* sampling = !several && formula::lower_case(field_.name) == "sampling"
                                  ? nullptr
                                  : given.find("sampling");
      if (given.items.size() != (sampling != nullptr ? 2 : 1))
        given.fail(several ? "give a formula, or { file = \"...\" }" : "give either u or file");
      value = &given.items[given.items.data() == sampling ? 1 : 0];
      equation_.initial_means =
          sampling != nullptr && choice_of(*sampling, {"centre", "mean"}) == 1;
      if (equation_.initial_means && value->name == "file")
        sampling->fail("only a formula has means over the cells");
      if (equation_.initial_means) identity("initial") = "means of ";
    }
    if (value->name != "file") {
      equation_.initial = function(*value, space_ + "t", "initial");
      return;
    }
    if (value->kind != Value::Kind::text || value->text.empty())
      value->fail("this must be the name of a .npy, CSV, HDF5, NetCDF or GeoTIFF file");
    field_.initial_file = files_.find(*value);
    equation_.initial = 0.0;
  }

  void read_exact(const Value& given) {
    const Value* value = &given;
    if (!several) {
      given.allow_only(with_unknown({"u"}));
      if (given.items.size() > 1) given.fail("give the exact solution once");
      value = given.items.empty() ? &required(given, "u") : given.items.data();
    }
    field_.exact = settings_.formula(*value, space_ + "t", field_.name);
  }

  void read_boundaries(const Value& table) {
    std::vector<std::string> sides{"all"};
    for (const char axis : space_) {
      for (const char* end : {"", "_lower", "_upper"}) sides.push_back(axis + std::string(end));
    }
    sides.emplace_back("rim");
    table.allow_only(sides);
    if (const Value* rim = table.find("rim")) {
      equation_.boundary.rim = read_boundary(*rim, "boundary.rim");

      if (!may_be_masked_) rim->fail("there is no rim, because grid.inside is not given");
    }
    for (const Value& entry : table.items)
      read_boundary(entry, "");  // also those that others override
    case_.identity.erase(prefix_);
    for (std::size_t d = 0; d < space_.size(); ++d) {
      for (const bool upper : {false, true}) {
        const std::string& side = sides[2 + 3 * d + (upper ? 1 : 0)];
        const Value* value = table.find(side);
        if (value == nullptr) value = table.find(sides[1 + 3 * d]);
        if (value == nullptr) value = table.find("all");
        auto& all = upper ? equation_.boundary.upper : equation_.boundary.lower;
        if (value != nullptr) all.at(d) = read_boundary(*value, "boundary." + side);
      }
    }
  }

 private:
  static constexpr bool several = std::is_same_v<Equation, FieldEquation>;

  // Letters that allow a formula to read other fields.
  static std::string others(const char* letters) { return several ? letters : ""; }
  std::string& identity(const std::string& key) { return case_.identity[prefix_ + key]; }

  std::vector<std::string> with_unknown(std::vector<std::string> keys) const {
    if (field_.name != "u") keys.push_back(formula::lower_case(field_.name));
    return keys;
  }

  Function function(const Value& value, const std::string& variables, const std::string& key) {
    const formula::Formula formula = settings_.formula(value, variables, field_.name);
    identity(key) += formula.signature() + "|";
    return formula.function();
  }

  std::vector<Function> functions(const Value& table, const char* key,
                                  const std::string& variables) {
    std::vector<Function> all;
    if (const Value* list = table.find(key)) {
      for (const Value* entry : entries_of(*list))
        all.push_back(function(*entry, variables, "equation." + list->name));
    }
    return all;
  }

  // A formula, or a table of formulas that are added up. Their names are no part of the problem.
  Function named_sum(const Value& value, const std::string& variables, const std::string& key) {
    if (value.kind != Value::Kind::table) return function(value, variables, key);
    if (value.items.empty()) return {};
    std::vector<detail::Law::NamedPart> parts;
    parts.reserve(value.items.size());
    for (const Value& part : value.items)
      parts.push_back(
          {part.name, settings_.formula(part, variables, field_.name).function().law()});
    const formula::Formula sum = settings_.sum_of(value, variables, field_.name);
    identity(key) += sum.signature() + "|";
    return sum.function(std::move(parts));
  }

  void read_tensor(const Value& rows, const std::string& variables) {
    const std::size_t size = space_.size();
    const auto fits = [&](const Value& row) {
      return row.kind == Value::Kind::list && row.items.size() == size;
    };
    if (!fits(rows) || !std::all_of(rows.items.begin(), rows.items.end(), fits))
      rows.fail(fmt::format(
          "a tensor needs {0} rows of {0} entries, one for each direction of the grid", size));
    const auto signature = [&](std::size_t i, std::size_t j) {
      return settings_.formula(rows.items[i].items[j], variables, field_.name).signature();
    };
    const std::string zero = formula::Formula("0").signature();
    bool is_diagonal = true;
    for (std::size_t i = 0; i < size; ++i) {
      equation_.diffusivity.push_back(
          function(rows.items[i].items[i], variables, "equation.diffusivity"));
      for (std::size_t j = i + 1; j < size; ++j) {
        if (signature(i, j) != signature(j, i))
          rows.fail(fmt::format(
              "the tensor must be symmetric; write the same formula for {0}{1} and {1}{0}",
              space_[i], space_[j]));
        is_diagonal = is_diagonal && signature(i, j) == zero;
      }
    }
    for (std::size_t i = 0; i < size && !is_diagonal; ++i) {
      for (std::size_t j = i + 1; j < size; ++j)
        equation_.cross_diffusivity.push_back(
            function(rows.items[i].items[j], variables, "equation.diffusivity"));
    }
  }

  Boundary::Part read_part(const Value& value, const std::string& side) {
    const bool bare = value.kind == Value::Kind::text;
    if (!bare && value.kind != Value::Kind::table)
      value.fail(R"(write { type = "dirichlet", value = 0 })");
    if (!bare) value.allow_only({"type", "value", "where", "limits", "name"});
    Boundary::Part part;
    part.type = static_cast<Boundary::Type>(choice_of(
        bare ? value : required(value, "type"), {"flux", "dirichlet", "periodic", "outflow"}));
    const bool dirichlet = part.type == Boundary::Type::dirichlet;
    if (part.type != Boundary::Type::flux)
      identity(side) += std::to_string(static_cast<int>(part.type));
    const Value* data = dirichlet ? &required(value, "value") : value.find("value");
    if (data != nullptr && !dirichlet && part.type != Boundary::Type::flux)
      data->fail("this type takes no value");
    if (data != nullptr && data->text != "0")
      part.value = dirichlet ? function(*data, space_ + "tn" + others("f"), side)
                             : named_sum(*data, "u" + space_ + "tn" + others("fd"), side);
    if (const Value* name = value.find("name")) part.name = name->quoted();
    if (const Value* limits = value.find("limits")) {
      if (part.type != Boundary::Type::flux) limits->fail("only the type flux takes limits");
      part.limits = bounds_of(*limits, settings_);
      identity(side) += fmt::format("limits {} {} ", part.limits.lower, part.limits.upper);
    }
    if (const Value* where = value.find("where")) {
      identity(side) += "where ";
      part.where = function(*where, space_, side);
    }
    return part;
  }

  Boundary read_boundary(const Value& value, const std::string& side) {
    Boundary boundary;
    const std::vector<const Value*> entries = entries_of(value);
    for (const Value* entry : entries) {
      Boundary::Part part = read_part(*entry, side);
      if (part.where) {
        boundary.parts.push_back(std::move(part));
        continue;
      }
      if (entry != entries.back())
        entry->fail("a condition with no 'where' fits everywhere, so it must come last");
      boundary.type = part.type;
      boundary.value = part.value;
      boundary.limits = part.limits;
      boundary.name = part.name;
    }
    // Sides that one entry sets share its functions, and so the names of its flows.
    return boundaries_.try_emplace(&value, boundary).first->second;
  }

  Case& case_;
  const Settings& settings_;
  const Files& files_;
  const std::string space_;
  const bool may_be_masked_;
  Equation& equation_;
  CaseField& field_;
  const std::string prefix_;
  std::map<const Value*, Boundary> boundaries_;
};

}  // namespace

formula::Vocabulary vocabulary_of(const Value& document) {
  formula::Vocabulary vocabulary;
  vocabulary.data = name_data(document);
  vocabulary.radial = geometry_of(document) != Geometry::cartesian;
  if (const Value* fields = document.find("fields")) {
    for (const char* table : {"equation", "initial", "boundary", "exact"}) {
      if (const Value* other = document.find(table))
        other->fail("with [fields], this belongs in the table of each field, such as [fields.u]");
    }
    if (fields->kind != Value::Kind::table || fields->items.empty() ||
        fields->items.size() > max_fields)
      fields->fail(fmt::format("this needs a table for each of 1 to {} fields, such as [fields.u]",
                               max_fields));
    for (const Value& field : fields->items) {
      require_free(field.name, field, document, vocabulary);
      vocabulary.fields.push_back(field.name);
    }
    vocabulary.unknown = vocabulary.fields[0];
  } else if (const Value* unknown = document.nearest("equation").find("unknown")) {
    vocabulary.unknown = unknown->text;
    require_free(unknown->text, *unknown, document, vocabulary);
  }
  for (const Measured& measured : list_measured(document, vocabulary))
    vocabulary.measured.insert(measured.name);
  return vocabulary;
}

Bounds bounds_of(const Value& value, const Settings& settings) {
  const std::vector<double> ends = settings.reals(value);
  if (ends.size() != 2) value.fail("this needs two entries, such as [0, inf]");
  return {ends[0], ends[1]};
}

void read_equations(Case& the_case, const Settings& settings, const Files& files,
                    const std::string& space, bool may_be_masked) {
  const Value& root = the_case.document;
  const auto read = [&](auto& equation, const std::string& name, const Value& terms,
                        const Value& rest) {
    EquationReader reader(the_case, settings, files, space, may_be_masked, equation, name);
    reader.read_terms(terms);
    if constexpr (std::is_same_v<decltype(equation), FieldEquation&>) reader.read_carrier(terms);
    if (const Value* initial = &rest == &root ? &required(root, "initial") : rest.find("initial"))
      reader.read_initial(*initial);
    if (const Value* boundary = rest.find("boundary")) reader.read_boundaries(*boundary);
    if (const Value* exact = rest.find("exact")) reader.read_exact(*exact);
  };
  const Value* fields = root.find("fields");
  if (fields == nullptr) {
    const Value& terms = required(root, "equation");
    terms.allow_only(term_keys_and({"unknown"}));
    return read(the_case.problem, settings.vocabulary().unknown, terms, root);
  }
  for (const Value& table : fields->items) {
    table.allow_only(term_keys_and({"initial", "boundary", "exact", "wells", "interfaces",
                                    "carried_by", "dispersivity", "left_behind"}));
    the_case.identity["fields"] += table.name + " ";
    read(the_case.problem.fields.emplace_back(FieldEquation{table.name}), table.name, table, table);
  }
}

}  // namespace etdweno::io
