// Adds up the mass that enters one field during one step, by its way in. Sums wait in device memory
// until the ledger is closed.
//
// An inlet is one way in: a condition on a side, the source, a well or an interface. It has one or
// more accounts, which are the names that users see. The stages that move the mass enter what
// passes each inlet, and what a solve or a phi-function changes in that.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "grid/mesh.hpp"
#include "physics/term.hpp"
#include "portable/communicator.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

// Whether a term depends on its own field or on any other.
inline bool follows_solution(const Dependence& on) { return on.u || on.reads_fields(); }

struct Inflow {
  double boundaries = 0, sources = 0;
};

// What one account has gained. The name belongs to the ledger.
struct Flow {
  const std::string* name;
  double passed, withheld;
};

// A place that entries add to. Those of the inlets' own inflows add to a total as well.
struct LedgerSlot {
  int number;
  int total = -1;
};

class Ledger {
 public:
  // The matrix has the wells' slopes among those of the walls. So wells count as boundaries until
  // `apportion` moves them to the sources.
  enum class Kind { side, source, well, interface };

  using Slot = LedgerSlot;
  static constexpr Slot boundaries{0}, sources{1};  // the totals alone

  struct Inlet {
    Slot passed, changed;
    int first_account;  // the inlet's own; those of its named parts follow

    // For a change that the totals have been given already.
    Slot changed_within_total() const { return {changed.number}; }
  };

  explicit Ledger(const Mesh& mesh) : mesh_(mesh), execution_(mesh.execution), sums_(2) {}

  // All processes must open the same inlets in the same order. `value` is the inflow that is asked
  // for, if any. `follows_u` says whether what passes may depend on the solution. An inlet with
  // named parts needs no name of its own.
  Inlet open(Kind kind, const std::string& name, const Term& value, bool follows_u);
  // For an account of an inlet with named parts, and for any account.
  Slot passed_of(int account) const { return {accounts_[account].passed}; }
  Slot withheld_of(int account) const { return {accounts_[account].withheld}; }
  bool is_named(int account) const { return !accounts_[account].name.empty(); }

  void clear();
  void add(Slot slot, double amount, double weight = 1);
  // Adds weight * one of the sums.
  void enter(Slot slot, double weight, const PendingTotals& sums, int which = 0);
  // Adds weight * the sum of `values`, each times its factor if those are given.
  void enter(Slot slot, double weight, const Region& region, const double* values,
             const double* factors = nullptr) {
    if (by_member()) return enter_by_member(slot, weight, region, values, factors);
    enter(slot, weight, start_dot(execution_, region, values, factors));
  }
  // A batch keeps each member's sums instead, in device memory. `region` is the cells or a side.
  bool by_member() const { return mesh_.layout.members() > 1; }
  void enter_by_member(Slot slot, double weight, const Region& region, const double* values,
                       const double* factors, const double* sizes = nullptr);
  // Each member's whole inflow in this step, on the device; null if nothing was entered. Once in a
  // step.
  const double* member_inflows();
  // Adds those of this step to those of the run, and gives the latter by member.
  void keep_member_sums();
  std::vector<std::vector<Flow>> member_flows();
  // Over all processes. Only `apportion` and `clear` may follow.
  Inflow close();
  // Shares out the totals, which may have been adjusted since, such that the flows sum to them.
  std::vector<Flow> apportion(Inflow& totals) const;

 private:
  struct Entry {
    Slot slot;
    double weight;
    PendingTotals sums;
    int which;
  };
  struct Account {
    std::string name;
    int passed, withheld;
    bool follows_u;  // what it asks for does
    bool is_given;   // it asks for an amount that does not
  };
  struct Record {
    Inlet inlet;
    Kind kind;
    int accounts;
    bool follows_u;
  };

  int new_slot();
  double sum_of(Slot slot) const { return sums_[slot.number]; }
  void share_adjustment(int total, double amount, std::vector<double>& by_inlet) const;
  void split_inlet(const Record& record, double amount, std::vector<Flow>& flows) const;

  const Mesh& mesh_;
  const Execution& execution_;
  Array of_step_, of_run_;  // by slot and member
  std::optional<RegionStore> all_sums_;
  std::vector<Record> inlets_;
  std::vector<Account> accounts_;
  std::vector<Entry> entries_;
  std::vector<double> sums_;
};

}  // namespace etdweno::detail
