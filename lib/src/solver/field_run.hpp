// What a run keeps for each of several fields: its history, and all that judges it.
#pragma once

#include "control/schedule.hpp"
#include "control/steady_watch.hpp"
#include "coupled/coupled_field.hpp"
#include "medium_control/field_judge.hpp"
#include "solver/medium_checks.hpp"

namespace etdweno::detail {

struct FieldRun {
  // The workspace's vectors are those of one field.
  FieldRun(Engine& run, CoupledField& of, const Options& options, Workspace& work)
      : field(of),
        policy(field.problem, options, field, history),
        judge(field, policy, history, field.problem.bounds, work),
        checks(field, field.problem, history, work),
        schedule(field.problem, options, history),
        watch(run, history, &policy) {}
  FieldRun(const FieldRun&) = delete;
  FieldRun& operator=(const FieldRun&) = delete;
  ~FieldRun() = default;

  // Among a state's numbers, each under the field's place. The names are part of the checkpoint
  // format.
  void save(std::map<std::string, double>& numbers) const;
  // Returns the field's limits. Throws InputError if a number is missing.
  Limits load(const std::map<std::string, double>& numbers);

  CoupledField& field;
  History history;  // its clock and its count of steps follow the engine's
  MediumPolicy policy;
  FieldJudge judge;
  MediumChecks checks;
  Schedule schedule;
  SteadyWatch watch;
};

}  // namespace etdweno::detail
