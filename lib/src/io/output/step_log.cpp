#include "io/output/step_log.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cmath>
#include <etdweno/error.hpp>

#include "io/formats/whole_file.hpp"

namespace etdweno::io {
namespace {

constexpr std::string_view step_log_header =
    "t,dt,integrator,error_ratio,newton_iterations,outcome";

}  // namespace

bool is_step_log(const std::filesystem::path& file) {
  std::ifstream stream(file);
  std::string first;
  return std::getline(stream, first) && first == step_log_header;
}

StepLog::StepLog(std::filesystem::path file, double start) : file_(std::move(file)) {
  if (exists(file_) && !is_step_log(file_))
    throw InputError(
        file_.string() +
        " is not a log of steps, and --log-steps would replace it; choose another --output");
  WholeFile kept(file_);
  kept.write(fmt::format("{}\n", step_log_header));
  std::ifstream earlier(file_);
  std::string row;
  std::getline(earlier, row);
  // A last row with no line end was cut off by a kill.
  while (std::getline(earlier, row) && !earlier.eof() && std::strtod(row.c_str(), nullptr) < start)
    kept.write(row + "\n");
  kept.commit();
  stream_.open(file_, std::ios::app);
}

void StepLog::add(const StepAttempt& attempt) {
  stream_ << fmt::format(
                 "{},{},{},{},{},{}\n", attempt.t, attempt.dt, name(attempt.integrator),
                 std::isnan(attempt.error_ratio) ? "" : fmt::format("{:.6g}", attempt.error_ratio),
                 attempt.newton_iterations, attempt.outcome)
          << std::flush;
  if (!stream_ && failure_ == 0) failure_ = errno != 0 ? errno : EIO;
}

void StepLog::close() {
  stream_.close();
  errno = failure_;
  if (failure_ != 0) fail_to_write(file_);
}

}  // namespace etdweno::io
