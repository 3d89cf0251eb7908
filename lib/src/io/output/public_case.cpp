// <etdweno/case.hpp>: the command's cases and checkpoints, for a user's own program.
#include <fmt/format.h>

#include <etdweno/case.hpp>

#include "io/fields/field_files.hpp"
#include "io/output/checkpoint.hpp"

namespace etdweno {

Function parse_formula(const std::string& text,
                       const std::map<std::string, std::string>& parameters) {
  try {
    return formula::Formula(text, parameters).function();
  } catch (const formula::FormulaError& error) {
    throw InputError(fmt::format("{}, at character {} of \"{}\"", error.what(), error.position + 1,
                                 error.parameter.empty() ? text : parameters.at(error.parameter)));
  }
}

struct Case::Implementation {
  const io::Communicator& communicator() const { return io::communicator_of(resources); }

  Resources resources;
  io::Case read;
};

Case::Case(const std::string& file_or_name, const std::vector<std::string>& overrides,
           const Resources& resources) {
  const auto own = std::make_shared<Implementation>(Implementation{resources, {}});
  const io::Files files{{}, io::open_variable};
  io::together(own->communicator(),
               [&] { own->read = io::load_case(file_or_name, overrides, files); });
  implementation_ = own;
}

const Problem& Case::problem() const { return implementation_->read.problem; }
const Options& Case::options() const { return implementation_->read.options; }
const std::vector<std::string>& Case::warnings() const { return implementation_->read.warnings; }

Solver Case::make_solver() const {
  return implementation_->read.make_solver(implementation_->resources);
}

#ifdef ETDWENO_WITH_HDF5
void Case::write_checkpoint(const std::filesystem::path& file, const Solver& solver) const {
  const Implementation& own = *implementation_;
  io::Record record;
  record.note_change(own.read, solver);
  io::write_checkpoint(file, own.read, io::initial_checksum(own.read, own.communicator()), solver,
                       record, own.communicator());
}

void Case::restore_checkpoint(const std::filesystem::path& file, Solver& solver) const {
  const Implementation& own = *implementation_;
  io::restore_checkpoint(file, own.read, io::initial_checksum(own.read, own.communicator()), solver,
                         own.communicator());
}
#else
constexpr const char* no_checkpoints =
    "checkpoints need HDF5 and zlib, which this build lacks; Solver::state needs neither";

void Case::write_checkpoint(const std::filesystem::path& /*file*/, const Solver& /*solver*/) const {
  throw InputError(no_checkpoints);
}

void Case::restore_checkpoint(const std::filesystem::path& /*file*/, Solver& /*solver*/) const {
  throw InputError(no_checkpoints);
}
#endif

}  // namespace etdweno
