#include "io/output/checkpoint.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <etdweno/version.hpp>
#include <fstream>

#include "io/fields/hdf5_file.hpp"
#include "io/formats/text.hpp"
#include "io/formats/whole_file.hpp"

namespace etdweno::io {
namespace {

constexpr const char* checkpoint_format = "etdweno checkpoint";

template <class AnyRecord, class Visit>
void for_each_series(AnyRecord& record, const Visit& visit) {
  visit("snapshot_times", record.snapshot_times);
  visit("snapshot_lows", record.snapshot_lows);
  visit("snapshot_highs", record.snapshot_highs);
  visit("history_times", record.times);
  visit("history_steps", record.steps);
  visit("history_masses", record.masses);
}

std::string wells_checksum(const Case& the_case) {
  const std::string& text = the_case.wells_of_tables;
  return fmt::format("crc32 {:08x}",
                     crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size()));
}

void write_all_but_u(const Hdf5File& file, const Case& the_case, const std::string& checksum,
                     const State& state, const Record& record) {
  file.write_text("format", checkpoint_format);
  file.write_numbers("format_version", {checkpoint_version});
  file.write_text("written_by", "etdweno " ETDWENO_VERSION);
  file.write_text("case", to_toml(the_case.document));
  file.write_text("fields", the_case.field_names());
  file.write_text("initial_checksum", checksum);
  for (const auto& [name, datum] : the_case.data)
    file.write_text("data_checksum_" + name, checksum_of(*datum));
  std::string names;
  std::vector<double> numbers;
  for (const auto& [name, number] : state.numbers) {
    names += (names.empty() ? "" : " ") + name;
    numbers.push_back(number);
  }
  file.write_text("number_names", names);
  file.write_numbers("numbers", numbers);
  file.write_numbers("moving_cells", {state.moving_cells.begin(), state.moving_cells.end()});
  file.write_numbers("seconds", {record.seconds});
  std::string columns;
  for (const WatchedFlow& flow : the_case.watch.flows)
    columns += (columns.empty() ? "" : " ") + flow.column;
  file.write_text("history_flow_names", columns);
  file.write_numbers("history_flows", record.flows);
  file.write_text("wells_checksum", wells_checksum(the_case));
  if (!record.watched.empty()) file.write_numbers("history_watched", record.watched);
  for_each_series(record,
                  [&](const char* name, const auto& series) { file.write_numbers(name, series); });
}

void require_intact(bool condition) {
  if (!condition) throw Hdf5Error("the contents do not fit together");
}

double single_number(const Hdf5File& file, const std::string& name) {
  const std::vector<double> numbers = file.read_numbers(name);
  require_intact(numbers.size() == 1);
  return numbers[0];
}

// The stored case is read by today's code, so the comparison survives changes to the compiler of
// formulas. Returns that case.
Case require_same_problem(const Hdf5File& file, const Case& the_case, const std::string& checksum) {
  if (!file.has("format") || file.read_text("format") != checkpoint_format)
    throw InputError("this is not an etdweno checkpoint");
  const double version = single_number(file, "format_version");
  if (version > checkpoint_version) {
    throw InputError(
        fmt::format("its format version {} is newer than this etdweno reads ({}); upgrade etdweno",
                    version, checkpoint_version));
  }
  Case stored_case = parse_stored_case(file.read_text("case"), the_case);
  auto stored = stored_case.identity;
  auto given = the_case.identity;
  for (const auto& entry : stored_case.data)
    stored["data." + entry.first] = file.read_text("data_checksum_" + entry.first);
  for (const auto& [name, datum] : the_case.data) given["data." + name] = checksum_of(*datum);
  stored["initial"] += file.read_text("initial_checksum");
  given["initial"] += checksum;
  if (file.has("wells_checksum") || !the_case.wells_of_tables.empty()) {
    stored["wells.table"] = file.has("wells_checksum") ? file.read_text("wells_checksum") : "";
    given["wells.table"] = wells_checksum(the_case);
  }
  for (const auto& both : {stored, given}) {
    for (const auto& entry : both) {
      if (stored[entry.first] != given[entry.first])
        throw InputError("it belongs to another problem: " + entry.first + " differs");
    }
  }
  return stored_case;
}

State read_state(const Hdf5File& file, const Grid& grid, const Block& block, int fields) {
  State state;
  const std::string names = file.read_text("number_names");
  const std::vector<double> numbers = file.read_numbers("numbers");
  require_intact(split(names, ' ').size() == numbers.size());
  for (const std::string_view name : split(names, ' ')) {
    const double number = numbers[state.numbers.size()];
    state.numbers.emplace(name, number);
  }
  for (const double end : file.read_numbers("moving_cells")) {
    require_intact(std::abs(end) < 2e9);
    state.moving_cells.push_back(static_cast<int>(end));
  }
  const Hdf5Array u = file.open_array("u");
  const Block whole = whole_block(grid);
  require_intact(u.size() == fields * whole.size());
  state.values.resize(fields * block.size());
  for (int field = 0; field < fields; ++field) {
    for_each_row(whole, block, [&](std::int64_t first, std::int64_t local) {
      u.read({field * whole.size() + first}, block.cells[0],
             &state.values[field * block.size() + local]);
    });
  }
  return state;
}

}  // namespace

std::string checksum_of(const formula::Datum& datum) {
  if (!datum.checksum_of_whole().empty()) return datum.checksum_of_whole();
  uLong sum = 0;
  for (const formula::Datum* part :
       {&datum, static_cast<const formula::Datum*>(datum.defined.get())}) {
    if (part == nullptr) continue;
    sum = crc32_z(sum, reinterpret_cast<const Bytef*>(part->numbers().data()),
                  part->numbers().size() * sizeof(double));
  }
  return fmt::format("crc32 {:08x}", sum);
}

std::string initial_checksum(const Case& the_case, const Communicator& communicator) {
  std::string text;
  for (const CaseField& field : the_case.fields) {
    if (field.initial_file.empty() || communicator.rank() != 0) continue;
    std::ifstream file(field.initial_file, std::ios::binary);
    std::vector<char> piece(1 << 16);
    uLong sum = 0;
    while (file.read(piece.data(), static_cast<std::streamsize>(piece.size())).gcount() > 0) {
      sum = crc32(sum, reinterpret_cast<const Bytef*>(piece.data()),
                  static_cast<uInt>(file.gcount()));
    }
    text += fmt::format("crc32 {:08x}", sum);
  }
  communicator.broadcast(text, 0);
  return text;
}

std::int64_t checkpoint_bytes(const Case& the_case, std::int64_t rows_of_history) {
  constexpr std::int64_t fixed_parts = 1 << 17;  // the history, and HDF5's own
  const Block all = whole_block(the_case.problem.grid);
  const auto snapshots = static_cast<std::int64_t>(the_case.output.times.size());
  const auto watched = static_cast<std::int64_t>(the_case.watch.watched.size());
  const std::int64_t numbers = all.size() + 2 * (all.size() / all.cells[0]) + 3 * snapshots +
                               (watched > 0 ? (watched + 3) * rows_of_history : 0);
  std::int64_t of_flows = 0;  // each has a column, and two numbers with names in the state
  for (const WatchedFlow& flow : the_case.watch.flows)
    of_flows += 8 * rows_of_history + 3 * static_cast<std::int64_t>(flow.column.size() + 24);
  return the_case.field_count() * (8 * numbers + all.size() / 8 + fixed_parts) + of_flows +
         static_cast<std::int64_t>(to_toml(the_case.document).size());
}

void write_checkpoint(const std::filesystem::path& path, const Case& the_case,
                      const std::string& checksum, const Solver& solver, const Record& record,
                      const Communicator& communicator) {
  struct Draft {
    Draft(const std::filesystem::path& target, std::int64_t size)
        : whole(target),
          file(whole.draft(), Hdf5File::Mode::create),
          u(file.create_array("u", {size})) {}
    WholeFile whole;
    Hdf5File file;
    Hdf5Array u;
  };
  std::optional<Draft> draft;
  const auto writing = [&](const auto& work) {
    try {
      work();
    } catch (const Hdf5Error&) {
      fail_to_write(path);
    }
  };
  const State state = solver.state();
  const Grid& grid = the_case.problem.grid;
  on_root(communicator, [&] {
    writing([&] {
      write_all_but_u(draft.emplace(path, the_case.field_count() * whole_block(grid).size()).file,
                      the_case, checksum, state, record);
    });
  });
  std::int64_t written = 0;
  stream_field(communicator, grid, solver.block(), state.values,
               [&](const std::vector<double>& piece) {
                 writing([&] { draft->u.write({written}, piece); });
                 written += static_cast<std::int64_t>(piece.size());
               });
  on_root(communicator, [&] {
    writing([&] {
      draft->u.close();
      draft->file.close();
    });
    draft->whole.commit();
  });
}

Record restore_checkpoint(const std::filesystem::path& path, const Case& the_case,
                          const std::string& checksum, Solver& solver,
                          const Communicator& communicator) {
  Record record;
  State state;
  try {
    together(communicator, [&] {
      size_of_file(path);
      try {
        const Hdf5File file(path, Hdf5File::Mode::read);
        Watch old = require_same_problem(file, the_case, checksum).watch;
        old.flows.clear();  // versions 1 and 2 have none
        if (file.has("history_flows")) {
          record.flows = file.read_numbers("history_flows");
          const std::string columns = file.read_text("history_flow_names");
          for (const std::string_view column : split(columns, ' '))
            old.flows.push_back({std::string(column), 0, {}});
        }
        if (file.has("history_watched")) record.watched = file.read_numbers("history_watched");
        state = read_state(file, the_case.problem.grid, solver.block(), the_case.field_count());
        for_each_series(record,
                        [&](const char* name, auto& series) { series = file.read_numbers(name); });
        record.seconds = single_number(file, "seconds");
        const std::size_t fields = the_case.fields.size();
        require_intact(record.snapshot_lows.size() == fields * record.snapshot_times.size() &&
                       record.snapshot_highs.size() == record.snapshot_lows.size() &&
                       record.steps.size() == record.times.size() &&
                       record.masses.size() == fields * record.times.size() &&
                       record.flows.size() == old.flows.size() * record.times.size() &&
                       record.watched.size() == old.watched.size() * record.times.size());
        record.carry_over(old, the_case.watch);
      } catch (const Hdf5Error& error) {
        throw InputError(std::string("it is damaged, or is not a checkpoint (") + error.what() +
                         ")");
      }
    });
    solver.restore(state);
  } catch (const InputError& error) {
    throw InputError("cannot restart from " + path.string() + ": " + error.what());
  }
  return record;
}

}  // namespace etdweno::io
