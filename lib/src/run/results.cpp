#include "run/results.hpp"

#include <algorithm>

#include "formats/npy.hpp"
#include "formats/whole_file.hpp"
#include "plot/pictures.hpp"
#include "run/checkpoint.hpp"
#include "run/exports.hpp"
#include "run/report.hpp"

namespace etdweno::io {

namespace fs = std::filesystem;

namespace {

constexpr std::array<const char*, 10> result_files{
    "final.vtr", "checkpoint.h5", "summary.json", "final.npy",    "final.csv",
    "final.vti", "final.png",     "report.html",  "solution.pvd", "solution.h5"};

}  // namespace

bool holds_results(const fs::path& folder) {
  std::error_code ignored;
  return exists(folder / snapshot_file(0, ".npy"), ignored) ||
         std::any_of(result_files.begin(), result_files.end(),
                     [&](const char* file) { return exists(folder / file, ignored); });
}

Results::Results(fs::path folder, const Case& the_case, std::string checksum, Record so_far,
                 bool continuing, const Communicator& communicator)
    : record(std::move(so_far)),
      folder_(std::move(folder)),
      case_(the_case),
      checksum_(std::move(checksum)),
      communicator_(communicator) {
  bool complete = continuing;
  std::error_code ignored;
  for (std::size_t n = 0; communicator.rank() == 0 && n < record.snapshot_times.size(); ++n) {
    complete = complete && exists(folder_ / snapshot_file(n, ".npy"), ignored);
  }
  if (communicator.any(!complete))
    record.snapshot_times = record.snapshot_lows = record.snapshot_highs = {};
  on_root(communicator, [&] {
    require_writable(folder_);
    remove_earlier_results(continuing);
    require_writable(folder_ / "snapshots");
    reserve_.emplace(folder_, checkpoint_bytes(case_));
  });
}

void Results::remove_earlier_results(bool continuing) {
  if (continuing) return;  // each file stays until a newer one replaces it
  std::error_code ignored;
  const auto remove_unless_input = [&](const fs::path& file) {
    const auto same = [&](const fs::path& input) { return equivalent(file, input, ignored); };
    const auto starts = [&](const CaseField& field) { return same(field.initial_file); };
    return std::any_of(case_.fields.begin(), case_.fields.end(), starts) ||
           std::any_of(case_.data_files.begin(), case_.data_files.end(), same) || remove(file);
  };
  for (const char* file : result_files) remove_unless_input(folder_ / file);
  for (std::size_t n = 0; remove_unless_input(folder_ / snapshot_file(n, ".npy")); ++n) {
    for (const char* extension : {".csv", ".vti", ".vtr", ".png"})
      remove_unless_input(folder_ / snapshot_file(n, extension));
  }
}

void Results::write_field(const Solver& solver, const fs::path& npy) {
  std::vector<std::int64_t> shape = array_shape(case_.problem.grid);
  if (case_.has_fields()) shape.insert(shape.begin(), case_.field_count());
  std::optional<WholeFile> file;
  on_root(communicator_, [&] { file.emplace(npy).write(npy_header(shape)); });
  stream_field(communicator_, case_.problem.grid, solver.block(), solver.values(),
               [&](const std::vector<double>& piece) { file->write(piece); });
  on_root(communicator_, [&] {
    file->commit();
    export_field(npy, solver.time());
  });
}

void Results::export_field(const fs::path& npy, double time) const {
  if (case_.output.csv) export_csv(npy, case_, fs::path(npy).replace_extension(".csv"));
  if (case_.output.vtk)
    export_vtk(npy, case_, time,
               fs::path(npy).replace_extension(vtk_extension(case_.problem.grid)));
}

void Results::snapshot(const Solver& solver) {
  if (!record.snapshot_times.empty() && record.snapshot_times.back() == solver.time()) return;
  write_field(solver, folder_ / snapshot_file(record.snapshot_times.size(), ".npy"));
  record.snapshot_times.push_back(solver.time());
  for (const FieldStatistics& field : case_.statistics_of(solver)) {
    record.snapshot_lows.push_back(field.min);
    record.snapshot_highs.push_back(field.max);
  }
}

void Results::checkpoint(const Solver& solver) {
  write_checkpoint(folder_ / "checkpoint.h5", case_, checksum_, solver, record, communicator_);
}

void Results::last_checkpoint(const Solver& solver) {
  reserve_.reset();
  checkpoint(solver);
}

void Results::draw(const Solver& solver, const std::string& summary) const {
  std::vector<Scale> scales;
  for (const FieldStatistics& field : case_.statistics_of(solver))
    scales.push_back({field.min, field.max});
  write_file(folder_ / "final.png",
             snapshot_png(folder_ / "final.npy", case_, solver.time(), scales));
  // One scale for the whole series, so that frames can be compared.
  for (int n = 0; n < case_.field_count(); ++n) {
    const std::vector<double> lows = entries_of_field(record.snapshot_lows, n, case_.field_count());
    const std::vector<double> highs =
        entries_of_field(record.snapshot_highs, n, case_.field_count());
    scales[n] = {*std::min_element(lows.begin(), lows.end()),
                 *std::max_element(highs.begin(), highs.end())};
  }
  for (std::size_t n = 0; n < record.snapshot_times.size(); ++n) {
    write_file(
        folder_ / snapshot_file(n, ".png"),
        snapshot_png(folder_ / snapshot_file(n, ".npy"), case_, record.snapshot_times[n], scales));
  }
  write_report(folder_, case_, record, summary, case_.all_warnings(solver));
}

void Results::finish(const Solver& solver, const std::string& summary) {
  write_field(solver, folder_ / "final.npy");
  on_root(communicator_, [&] {
    write_file(folder_ / "summary.json", summary);
    for (std::size_t n = 0; n < record.snapshot_times.size(); ++n) {
      // A restart may have added a format.
      const auto lacks = [&](const char* extension) {
        return !exists(folder_ / snapshot_file(n, extension));
      };
      if ((case_.output.csv && lacks(".csv")) ||
          (case_.output.vtk && lacks(vtk_extension(case_.problem.grid)))) {
        export_field(folder_ / snapshot_file(n, ".npy"), record.snapshot_times[n]);
      }
    }
    if (case_.output.vtk) export_vtk_series(folder_, case_.problem.grid, record);
    if (case_.output.hdf5) export_hdf5(folder_, case_, record);
    if (case_.output.png) draw(solver, summary);
  });
}

}  // namespace etdweno::io
