// report.html: one file that needs nothing else.
#pragma once

#include "io/run/record.hpp"
#include "io/run/summary.hpp"

namespace etdweno::io {

// The numbers of the snapshots that the report shows, out of so many.
std::vector<std::size_t> report_frames(std::size_t snapshots);

// Writes the report. The pictures of those snapshots must be in the folder.
void write_report(const std::filesystem::path& folder, const Case& the_case, const Record& record,
                  const Outcome& outcome, const std::string& summary);

}  // namespace etdweno::io
