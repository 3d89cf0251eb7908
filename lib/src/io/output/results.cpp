#include "io/output/results.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>

#include "io/formats/npy.hpp"
#include "io/formats/whole_file.hpp"
#include "io/output/checkpoint.hpp"
#include "io/output/exports.hpp"
#include "io/plot/pictures.hpp"
#include "portable/backend.hpp"

namespace etdweno::io {

namespace fs = std::filesystem;

namespace {

constexpr std::array<const char*, 15> result_files{
    "final_flux_x.npy", "final_flux_y.npy", "final_flux_z.npy", "history.csv", "final.vtr",
    "checkpoint.h5",    "summary.json",     "final.npy",        "final.csv",   "final.vti",
    "final.png",        "report.html",      "solution.pvd",     "solution.h5", "solution.nc"};

constexpr std::array snapshot_extensions{".csv",        ".vti",        ".vtr",        ".png",
                                         "_flux_x.npy", "_flux_y.npy", "_flux_z.npy", ".npy"};

// The digits in the names of the folder's snapshots; zero if there are none.
int digits_in(const fs::path& folder) {
  std::error_code ignored;
  int digits = max_snapshot_digits;
  while (digits > 0 && !exists(folder / snapshot_file(digits, 0, ".npy"), ignored)) --digits;
  return digits;
}

}  // namespace

bool holds_results(const fs::path& folder) {
  std::error_code ignored;
  return digits_in(folder) > 0 ||
         std::any_of(result_files.begin(), result_files.end(),
                     [&](const char* file) { return exists(folder / file, ignored); });
}

Results::Results(fs::path folder, const Case& the_case, std::string checksum, Record so_far,
                 bool continuing, const Communicator& communicator)
    : folder_(std::move(folder)),
      case_(the_case),
      checksum_(std::move(checksum)),
      communicator_(communicator) {
  record = std::move(so_far);
  on_root(communicator, [&] {
    if (is_input(folder_ / "history.csv"))
      throw InputError("the case reads " + (folder_ / "history.csv").string() +
                       ", which the run would replace; choose another --output");
    renumber_snapshots();
  });
  bool complete = continuing;
  std::error_code ignored;
  for (std::size_t n = 0; communicator.rank() == 0 && n < record.snapshot_times.size(); ++n) {
    complete = complete && exists(snapshot(n, ".npy"), ignored);
  }
  if (communicator.any(!complete))
    record.snapshot_times = record.snapshot_lows = record.snapshot_highs = {};
  on_root(communicator, [&] {
    require_writable(folder_);
    remove_earlier_results(continuing);
    require_writable(folder_ / "snapshots");
    if (!reserve_.emplace(folder_, checkpoint_bytes(case_, history_rows(case_))).is_held())
      lack_of_room_ = fmt::format(
          "no room could be set aside in {} for a checkpoint of up to {}, so if that disk fills "
          "up, the run may be lost",
          folder_.string(),
          describe_bytes(static_cast<double>(checkpoint_bytes(case_, history_rows(case_)))));
    // A short history may still fit.
    if (!reserve_->is_held()) reserve_.emplace(folder_, checkpoint_bytes(case_, 0));
  });
}

fs::path Results::snapshot(std::size_t number, const std::string& extension) const {
  return folder_ / snapshot_file(case_.output.digits, number, extension);
}

// Renames the snapshots if output.digits has changed. The first goes last, since its name tells the
// digits of all.
void Results::renumber_snapshots() const {
  const int old = digits_in(folder_);
  if (old == 0 || old == case_.output.digits) return;
  std::error_code ignored;
  std::size_t count = 0;
  while (exists(folder_ / snapshot_file(old, count, ".npy"), ignored)) ++count;
  while (count-- > 0) {
    for (const char* extension : snapshot_extensions) {
      const fs::path file = folder_ / snapshot_file(old, count, extension);
      if (!is_input(file)) rename(file, snapshot(count, extension), ignored);
    }
  }
}

bool Results::is_input(const fs::path& file) const {
  std::error_code ignored;
  const auto same = [&](const fs::path& input) { return equivalent(file, input, ignored); };
  const auto starts = [&](const CaseField& field) { return same(field.initial_file); };
  return std::any_of(case_.fields.begin(), case_.fields.end(), starts) ||
         std::any_of(case_.data_files.begin(), case_.data_files.end(), same);
}

void Results::remove_earlier_results(bool continuing) {
  if (continuing) return;  // each file stays until a newer one replaces it
  const auto remove_unless_input = [&](const fs::path& file) {
    return is_input(file) || remove(file);
  };
  for (const char* file : result_files) remove_unless_input(folder_ / file);
  if (is_step_log(folder_ / "steps.csv")) remove_unless_input(folder_ / "steps.csv");
  for (std::size_t n = 0; remove_unless_input(snapshot(n, ".npy")); ++n) {
    for (const char* extension : snapshot_extensions) remove_unless_input(snapshot(n, extension));
  }
}

void Results::write_fluxes(const Solver& solver, const fs::path& npy, int d) {
  const Grid faces = grid_of_faces(case_.problem.grid, d);
  std::vector<std::int64_t> shape = array_shape(faces);
  if (case_.has_fields()) shape.insert(shape.begin(), case_.field_count());
  // Two blocks that meet both have the face between them, and the lower one leaves it out.
  Block own = solver.block();
  const std::int64_t run =
      Block{{}, {own.cells[0], d > 0 ? own.cells[1] : 1, d > 1 ? own.cells[2] : 1}}.size();
  const std::int64_t layer = run / own.cells[d];
  const bool is_last = own.first[d] + own.cells[d] == case_.problem.grid.cells[d];
  if (is_last) ++own.cells[d];
  std::vector<double> values;
  for (int field = 0; field < case_.field_count(); ++field) {
    const std::vector<double> fluxes = solver.fluxes(d, field);
    for (auto first = fluxes.begin(); first < fluxes.end(); first += run + layer)
      values.insert(values.end(), first, first + run + (is_last ? layer : 0));
  }
  std::optional<WholeFile> file;
  on_root(communicator_, [&] { file.emplace(flux_file(npy, d)).write(npy_header(shape)); });
  stream_field(communicator_, faces, own, values,
               [&](const std::vector<double>& piece) { file->write(piece); });
  on_root(communicator_, [&] { file->commit(); });
}

void Results::write_field(const Solver& solver, const fs::path& npy) {
  for (int d = 0; d < dimension_of(case_.problem.grid) && case_.output.fluxes; ++d)
    write_fluxes(solver, npy, d);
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

void Results::log_steps(Solver& solver) {
  on_root(communicator_, [&] {
    const fs::path file = folder_ / "steps.csv";
    if (is_input(file))
      throw InputError("the case reads " + file.string() +
                       ", which --log-steps would replace; choose another --output");
    step_log_ = std::make_shared<StepLog>(file, solver.time());
    solver.observe_steps([log = step_log_](const StepAttempt& attempt) { log->add(attempt); });
  });
}

void Results::store_snapshot(const Solver& solver) {
  write_field(solver, snapshot(record.snapshot_times.size(), ".npy"));
}

void Results::checkpoint(const Solver& solver, bool last) {
  if (last) reserve_.reset();
  write_checkpoint(folder_ / "checkpoint.h5", case_, checksum_, solver, record, communicator_);
}

bool Results::draw_snapshots(const std::vector<std::size_t>& numbers,
                             const PictureHook& after_some) const {
  constexpr std::size_t per_thread = 16;  // between two calls of the hook
  const Scales scales(case_, record.snapshot_lows, record.snapshot_highs);
  const std::size_t threads = std::clamp(detail::describe_backend().threads, 1, 16);
  for (std::size_t done = 0; done < numbers.size();) {
    const std::size_t end = std::min(numbers.size(), done + per_thread * threads);
    const auto draw = [&](std::size_t first) {
      for (std::size_t k = first; k < end; k += threads) {
        const std::size_t n = numbers[k];
        write_file(snapshot(n, ".png"),
                   snapshot_png(snapshot(n, ".npy"), case_, record.snapshot_times[n],
                                scales.of_snapshot(n)));
      }
    };
    std::vector<std::future<void>> others;
    for (std::size_t first = done + 1; first < std::min(end, done + threads); ++first)
      others.push_back(std::async(std::launch::async, draw, first));
    draw(done);
    for (std::future<void>& other : others) other.get();
    done = end;
    if (after_some && done < numbers.size() && after_some(done, numbers.size())) return false;
  }
  return true;
}

bool Results::draw_remaining(const PictureHook& after_some) const {
  bool whole = true;
  on_root(communicator_, [&] {
    const std::vector<std::size_t> frames = report_frames(record.snapshot_times.size());
    std::vector<std::size_t> rest;
    for (std::size_t n = 0; n < record.snapshot_times.size() && case_.output.png; ++n) {
      if (!std::binary_search(frames.begin(), frames.end(), n)) rest.push_back(n);
    }
    whole = draw_snapshots(rest, after_some);
  });
  return !communicator_.any(!whole);
}

void Results::finish(const Solver& solver, const Outcome& outcome, const std::string& summary) {
  const UpToDate whole(record, case_, solver);
  write_field(solver, folder_ / "final.npy");
  on_root(communicator_, [&] {
    write_file(folder_ / "summary.json", summary);
    export_history(folder_ / "history.csv", case_, record);
    for (std::size_t n = 0; n < record.snapshot_times.size(); ++n) {
      // A restart may have added a format.
      const auto lacks = [&](const char* extension) { return !exists(snapshot(n, extension)); };
      if ((case_.output.csv && lacks(".csv")) ||
          (case_.output.vtk && lacks(vtk_extension(case_.problem.grid)))) {
        export_field(snapshot(n, ".npy"), record.snapshot_times[n]);
      }
    }
    if (case_.output.vtk) export_vtk_series(folder_, case_, record);
    if (case_.output.hdf5) export_hdf5(folder_, case_, record);
#ifdef ETDWENO_WITH_NETCDF
    if (case_.output.netcdf) export_netcdf(folder_, case_, record);
#endif
    if (step_log_) step_log_->close();
    if (!case_.output.png) return;
    std::vector<Scale> scales;
    for (const FieldStatistics& field : case_.statistics_of(solver))
      scales.push_back({field.min, field.max});
    write_file(folder_ / "final.png",
               snapshot_png(folder_ / "final.npy", case_, solver.time(), scales));
    draw_snapshots(report_frames(record.snapshot_times.size()), {});
    write_report(folder_, case_, record, outcome, summary);
  });
}

}  // namespace etdweno::io
