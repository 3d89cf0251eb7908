// report.html: one file that needs nothing else.
#pragma once

#include "case/case.hpp"
#include "run/record.hpp"

namespace etdweno::io {

// From the snapshots' pictures, which must be in the folder.
void write_report(const std::filesystem::path& folder, const Case& the_case, const Record& record,
                  const std::string& summary, const std::vector<std::string>& warnings);

}  // namespace etdweno::io
