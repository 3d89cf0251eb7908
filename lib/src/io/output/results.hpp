// The results folder of one run. Every member is collective; only the first process writes.
#pragma once

#include "io/case/case.hpp"
#include "io/formats/folder.hpp"
#include "io/output/step_log.hpp"
#include "io/run/run_loop.hpp"

namespace etdweno::io {

bool holds_results(const std::filesystem::path& folder);

class Results final : public ResultStore {
 public:
  // Removes the folder's earlier results, unless the run is `continuing` them.
  Results(std::filesystem::path folder, const Case& the_case, std::string checksum, Record so_far,
          bool continuing, const Communicator& communicator);

  // A warning for the start of the run, or empty.
  const std::string& lack_of_room() const { return lack_of_room_; }
  // From now on the solver's attempts go to steps.csv.
  void log_steps(Solver& solver);

  void store_snapshot(const Solver& solver) override;
  void checkpoint(const Solver& solver, bool last) override;
  // The final state in every format, the series, the summary, the history and the report.
  void finish(const Solver& solver, const Outcome& outcome, const std::string& summary) override;
  std::filesystem::path folder() const override { return folder_; }

  // After `finish`: the pictures of the snapshots that the report has no frame for. The hook hears
  // of the number done and of all, on the first process, and stops them by returning true.
  using PictureHook = std::function<bool(std::size_t, std::size_t)>;
  bool draw_remaining(const PictureHook& after_some) const;

 private:
  bool is_input(const std::filesystem::path& file) const;
  void remove_earlier_results(bool continuing);
  void write_fluxes(const Solver& solver, const std::filesystem::path& npy, int d);
  void write_field(const Solver& solver, const std::filesystem::path& npy);
  void export_field(const std::filesystem::path& npy, double time) const;
  void renumber_snapshots() const;
  std::filesystem::path snapshot(std::size_t number, const std::string& extension) const;
  bool draw_snapshots(const std::vector<std::size_t>& numbers, const PictureHook& after_some) const;

  std::filesystem::path folder_;
  const Case& case_;
  std::string checksum_, lack_of_room_;
  const Communicator& communicator_;
  std::optional<Reserve> reserve_;
  std::shared_ptr<StepLog> step_log_;  // on the first process
};

}  // namespace etdweno::io
