// The results folder of one run. Every member is collective; only the first process writes.
#pragma once

#include "case/case.hpp"
#include "formats/collective.hpp"
#include "formats/folder.hpp"
#include "run/record.hpp"

namespace etdweno::io {

bool holds_results(const std::filesystem::path& folder);

class Results {
 public:
  // Removes the folder's earlier results, unless the run is `continuing` them.
  Results(std::filesystem::path folder, const Case& the_case, std::string checksum, Record so_far,
          bool continuing, const Communicator& communicator);

  void snapshot(const Solver& solver);
  void checkpoint(const Solver& solver);
  // Into room that was set aside at the start, so that it fits on a disk that has filled up since.
  void last_checkpoint(const Solver& solver);
  // The final state in every format, the series, the pictures and the summary.
  void finish(const Solver& solver, const std::string& summary);

  const std::filesystem::path& folder() const { return folder_; }

  Record record;

 private:
  void remove_earlier_results(bool continuing);
  void write_field(const Solver& solver, const std::filesystem::path& npy);
  void export_field(const std::filesystem::path& npy, double time) const;
  void draw(const Solver& solver, const std::string& summary) const;

  std::filesystem::path folder_;
  const Case& case_;
  std::string checksum_;
  const Communicator& communicator_;
  std::optional<Reserve> reserve_;
};

}  // namespace etdweno::io
