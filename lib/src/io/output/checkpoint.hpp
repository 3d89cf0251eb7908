// Checkpoints. docs/files.md gives the format. Both functions are collective.
#pragma once

#include "io/case/case.hpp"
#include "io/formats/collective.hpp"
#include "io/run/record.hpp"

namespace etdweno::io {

constexpr int checkpoint_version = 3;

// A checksum of the case's initial files, or nothing.
std::string initial_checksum(const Case& the_case, const Communicator& communicator);

// An upper estimate of a checkpoint's size.
std::int64_t checkpoint_bytes(const Case& the_case, std::int64_t rows_of_history);

void write_checkpoint(const std::filesystem::path& path, const Case& the_case,
                      const std::string& checksum, const Solver& solver, const Record& record,
                      const Communicator& communicator);

// Throws InputError if the checkpoint is damaged, of a newer format, or of another problem.
Record restore_checkpoint(const std::filesystem::path& path, const Case& the_case,
                          const std::string& checksum, Solver& solver,
                          const Communicator& communicator);

// By which a checkpoint knows a table or a field again.
std::string checksum_of(const formula::Datum& datum);

}  // namespace etdweno::io
