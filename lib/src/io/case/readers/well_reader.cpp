// Reads a case's [wells] and [interfaces], and tables of wells.
#include <fmt/format.h>

#include <algorithm>

#include "formula/names.hpp"
#include "io/case/readers/readers.hpp"
#include "io/formats/csv_table.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

// The formula as a size times the rest. Wells whose rates differ only in size then share one law.
std::pair<double, formula::Formula> with_size_apart(const formula::Formula& rate) {
  using formula::Op;
  formula::Graph graph = rate.graph;
  formula::NodeId rest = rate.root;
  double factor = 1;
  const auto is_number = [&](formula::NodeId id) { return graph[id].op == Op::constant; };
  while (graph[rest].op == Op::multiply) {
    const auto [a, b, unused] = graph[rest].arguments;
    if (!is_number(a) && !is_number(b)) break;
    factor *= graph[is_number(a) ? a : b].value;
    rest = is_number(a) ? b : a;
  }
  if (factor < 0) rest = graph.make(Op::negate, rest);
  return {std::abs(factor), formula::Formula(graph, rest)};
}

class PlacedTermReader {
 public:
  PlacedTermReader(Case& the_case, const Settings& settings, const Files& files,
                   const std::string& space)
      : case_(the_case), settings_(settings), files_(files), space_(space) {}

  // `field` is negative for the tables at the top of a case with several fields.
  void read(const Value& owner, int field) {
    for (const Value& entry : owner.entries_under("wells")) {
      const bool is_table = entry.name == "table" && entry.find("at") == nullptr;
      if (is_table) read_table(entry, field_of(entry, field));
      if (!is_table) read_well(entry, field_of(entry, field));
    }
    for (const Value& entry : owner.entries_under("interfaces"))
      read_interface(entry, field_of(entry, field));
  }

 private:
  // The one that the entry names, or else the only one that is not carried.
  int field_of(const Value& entry, int known) const {
    const Value* named = entry.find("field");
    if (known >= 0 && named != nullptr)
      named->fail("only [wells] and [interfaces] beside several [fields] take this");
    if (known >= 0) return known;
    const std::vector<FieldEquation>& fields = case_.problem.fields;
    std::vector<int> fitting;
    for (int n = 0; n < static_cast<int>(fields.size()); ++n) {
      if (named != nullptr ? named->text == fields[n].name : fields[n].carried_by.empty())
        fitting.push_back(n);
    }
    if (fitting.size() == 1) return fitting[0];
    if (named != nullptr)
      named->fail("there is no such field" +
                  formula::suggestion(named->text, settings_.vocabulary().fields));
    entry.fail(fmt::format(
        "say which field this belongs to, as in field = \"{0}\", or put it under [fields.{0}]",
        fields[0].name));
  }

  std::string& identity(int field, const std::string& key) {
    return case_
        .identity[(case_.has_fields() ? "fields." + case_.fields[field].name + "." : "") + key];
  }

  // Returns the signature of the rate.
  std::string set_rate(const Value& value, int field, Well& well) {
    const formula::Formula whole = settings_.formula(
        value, "u" + space_ + (case_.has_fields() ? "tfn" : "tn"), case_.fields[field].name);
    const auto [size, rest] = with_size_apart(whole);
    Function& shared = rates_[rest.signature()];
    if (!shared) shared = rest.function();
    well.rate = shared;
    well.scale = size;
    return whole.signature();
  }

  // Returns what tells it from any other.
  std::string add(const Well& well, int field, const std::string& rate) {
    (case_.has_fields() ? case_.problem.fields[field].wells : case_.problem.wells).push_back(well);
    return fmt::format("{} {} {} {} {} {} {} {}|", well.name, well.at.x, well.at.y, well.at.z,
                       well.radius, well.limits.lower, well.limits.upper, rate);
  }

  void read_well(const Value& entry, int field) {
    if (entry.kind != Value::Kind::table)
      entry.fail("write { at = [x, y], rate = -100, radius = 0.1 }");
    entry.allow_only({"at", "rate", "radius", "limits", "field"});
    Well well{entry.name, point_of(entry, settings_, space_)};
    if (const Value* radius = entry.find("radius")) well.radius = settings_.real(*radius);
    if (const Value* limits = entry.find("limits")) well.limits = bounds_of(*limits, settings_);
    const std::string rate = set_rate(required(entry, "rate"), field, well);
    identity(field, "wells." + well.name) = add(well, field, rate);
  }

  static std::optional<std::size_t> column_of(const TextTable& table,
                                              const std::vector<std::string>& names) {
    for (const std::string& name : names) {
      const auto found = std::find(table.header.begin(), table.header.end(), name);
      if (found == table.header.end()) continue;
      if (std::count(table.header.begin(), table.header.end(), name) > 1)
        throw InputError("two columns have the name " + name);
      return found - table.header.begin();
    }
    return std::nullopt;
  }

  static void require_one_reading(const TextTable& table, const Value& cell) {
    const std::string& text = cell.text;
    if (table.is_ambiguous(text))
      cell.fail("'" + text + "' is ambiguous; write it with no thousands separator");
    if (text.size() > 2 && text.front() == '(' && text.back() == ')' &&
        number_in(text.substr(1, text.size() - 2)))
      cell.fail("a spreadsheet means a negative number by '" + text + "'; write a minus sign");
  }

  void read_row(const TextTable& table, std::size_t number, const std::string& file, int field) {
    const TextTable::Row& row = table.rows[number];
    const auto cell_of = [&](const std::vector<std::string>& names) {
      const std::optional<std::size_t> column = column_of(table, names);
      Value cell{
          Value::Kind::text, names[0], names[0], fmt::format("{}:{}", file, row.line), "", 0, {}};
      if (column) cell.text = row.cells[*column];
      if (names[0] != "name") require_one_reading(table, cell);
      return cell;
    };
    const auto number_in_cell = [&](const std::vector<std::string>& names, double otherwise) {
      const Value cell = cell_of(names);
      const double value = cell.text.empty() ? otherwise : number_in(cell.text).value_or(NAN);
      if (std::isnan(value))
        cell.fail(cell.text.empty() ? "this is missing" : "'" + cell.text + "' is not a number");
      return value;
    };
    const auto coordinate = [&](char axis) {
      return space_.find(axis) == std::string::npos ? 0
                                                    : number_in_cell({std::string(1, axis)}, NAN);
    };
    Well well{cell_of({"name", "well", "id"}).text,
              {coordinate('x'), coordinate('y'), coordinate('z')}};
    if (const std::string name = formula::lower_case(well.name); name == "total" || name == "sum")
      cell_of({"name"}).fail("this row looks like a sum; delete it, or give the well another name");
    if (well.name.empty()) well.name = "well_" + std::to_string(number + 1);
    std::replace_if(
        well.name.begin(), well.name.end(), [](unsigned char c) { return c <= ' ' || c == ','; },
        '_');
    well.radius = number_in_cell({"radius"}, 0);
    well.limits = {number_in_cell({"lower"}, -HUGE_VAL), number_in_cell({"upper"}, HUGE_VAL)};
    const Value rate = cell_of({"rate", "q"});
    std::string signature = rate.text;
    if (const std::optional<double> constant = number_in(rate.text);
        constant || rate.text.empty()) {
      const double value = number_in_cell({"rate", "q"}, NAN);
      well.rate = signs_.at(value > 0 ? 1 : 0);
      well.scale = std::abs(value);
    } else {
      signature = set_rate(rate, field, well);
    }
    case_.wells_of_tables += add(well, field, signature);
  }

  void warn_of_near_misses(const TextTable& table, const std::string& file) {
    for (const std::string& title : table.header) {
      if (title == "radius" || title == "lower" || title == "upper") continue;
      const std::array parts{"radius", "diameter", "lower", "upper", "limit"};
      if (title == "min" || title == "max" || title == "rw" || title == "r_w" ||
          std::any_of(parts.begin(), parts.end(),
                      [&](const char* part) { return title.find(part) != std::string::npos; }))
        case_.warnings.push_back(fmt::format(
            "the column '{}' of {} is not used; a well's columns are radius, lower and upper",
            title, file));
    }
  }

  void read_table(const Value& entry, int field) {
    const Value& name = entry.kind == Value::Kind::table ? required(entry, "file") : entry;
    if (entry.kind == Value::Kind::table) entry.allow_only({"file", "field"});
    if (name.kind != Value::Kind::text) name.fail("this must be the name of a CSV file in quotes");
    case_.wells_of_tables += "table|";
    if (!files_.present) return;
    const std::filesystem::path file = files_.find(name);
    case_.data_files.push_back(file);
    try {
      const TextTable table = read_text_table(files_.read_text(file), file.string(), "x");
      for (const char axis : space_ + "q") {
        const std::vector<std::string> names =
            axis == 'q' ? std::vector<std::string>{"rate", "q"} : std::vector{std::string(1, axis)};
        if (!column_of(table, names))
          throw InputError(file.string() + " has no column " + names[0] +
                           "; its header must name the columns, as in name,x,y,rate,radius");
      }
      warn_of_near_misses(table, file.string());
      if (table.rows.empty()) throw InputError(file.string() + " has no wells");
      for (std::size_t n = 0; n < table.rows.size(); ++n) read_row(table, n, file.string(), field);
    } catch (const InputError& error) {
      entry.fail(error.what());
    }
  }

  void read_interface(const Value& entry, int field) {
    if (entry.kind != Value::Kind::table) entry.fail("write { x = 1, conductance = 0.5 }");
    std::vector<std::string> keys{"conductance", "where", "field"};
    for (const char axis : space_) keys.emplace_back(1, axis);
    entry.allow_only(keys);
    const formula::Formula conductance = settings_.formula(required(entry, "conductance"), space_);
    Interface layer{entry.name, conductance.function()};
    std::string& own = identity(field, "interfaces." + layer.name) = conductance.signature();
    int places = 0;
    if (const Value* where = entry.find("where")) {
      const formula::Formula side = settings_.formula(*where, space_);
      layer.where = side.function();
      own += " where " + side.signature();
      ++places;
    }
    for (int d = 0; d < static_cast<int>(space_.size()); ++d) {
      const Value* position = entry.find(space_.substr(d, 1));
      if (position == nullptr) continue;
      layer.direction = d;
      layer.position = settings_.real(*position);
      own += fmt::format(" {} {}", d, layer.position);
      ++places;
    }
    if (places != 1)
      entry.fail("give its place once: as a coordinate, such as x = 1, or as where = \"FORMULA\"");
    (case_.has_fields() ? case_.problem.fields[field].interfaces : case_.problem.interfaces)
        .push_back(layer);
  }

  Case& case_;
  const Settings& settings_;
  const Files& files_;
  const std::string& space_;
  std::map<std::string, Function> rates_;  // by signature
  const std::array<Function, 2> signs_{-1.0, 1.0};
};

}  // namespace

void read_wells_and_interfaces(Case& the_case, const Settings& settings, const Files& files,
                               const std::string& space) {
  PlacedTermReader reader(the_case, settings, files, space);
  reader.read(the_case.document, the_case.has_fields() ? -1 : 0);
  int field = 0;
  for (const Value& table : the_case.document.entries_under("fields")) reader.read(table, field++);
}

}  // namespace etdweno::io
