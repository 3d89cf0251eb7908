#include "linear/multigrid/aggregation.hpp"

#include <utility>

namespace etdweno::detail {
namespace {

constexpr int left_out = -1;
constexpr int undecided = -2;

double in_series(double a, double b) { return a > 0 && b > 0 ? a * (b / (a + b)) : 0; }

// The Galerkin matrix of some aggregates. A row is summed when it is asked for, so none is stored.
template <class Matrix>
class SummedRows {
 public:
  SummedRows(const Matrix& fine, const Aggregates& aggregates)
      : fine_(fine), aggregates_(aggregates), entry_for_(aggregates.count()) {}

  int nodes() const { return aggregates_.count(); }
  double mass(int aggregate) const {
    double sum = 0;
    for (const int node : aggregates_.members[aggregate]) {
      if (node < 0) continue;
      sum += fine_.mass(node);
      if (!aggregates_.any_left_out) continue;
      fine_.for_each_link(node, [&](const MatrixGraph::Link& link) {
        if (link.to < fine_.nodes() && aggregates_.owners[link.to] == left_out) sum += link.out;
      });
    }
    return sum;
  }
  template <class Visit>
  void for_each_link(int aggregate, const Visit& visit) const {
    row_.clear();
    for (const int node : aggregates_.members[aggregate]) {
      if (node >= 0)
        fine_.for_each_link(node, [&](const MatrixGraph::Link& link) { add(aggregate, link); });
    }
    for (const MatrixGraph::Link& link : row_) visit(link);
  }

 private:
  void add(int aggregate, const MatrixGraph::Link& link) const {
    if (link.to >= fine_.nodes())
      return row_.push_back({link.to - fine_.nodes() + nodes(), link.in, link.out});
    const int to = aggregates_.owners[link.to];
    if (to == left_out || to == aggregate) return;
    unsigned& entry = entry_for_[to];
    if (entry >= row_.size() || row_[entry].to != to) {
      entry = static_cast<unsigned>(row_.size());
      return row_.push_back({to, link.in, link.out});
    }
    row_[entry].in += link.in;
    row_[entry].out += link.out;
  }

  const Matrix& fine_;
  const Aggregates& aggregates_;
  mutable std::vector<unsigned> entry_for_;  // in the row, if it is there
  mutable std::vector<MatrixGraph::Link> row_;
};

// One pass of pairwise aggregation over the nodes whose owner is undecided. A node takes the
// neighbour with the least ratio of the pair's diagonals, `weights`, in series, to their coupling.
// That ratio is the pair's condition number, and must be below `worst`.
template <class Matrix, class Check>
Aggregates pair_up(const Matrix& matrix, const std::vector<double>& weights, double worst,
                   std::vector<int> owners, const Check& may_join) {
  Aggregates pairs;
  pairs.members.reserve(owners.size());
  for (int node = 0; node < matrix.nodes(); ++node) {
    if (owners[node] != undecided) continue;
    const double mass = matrix.mass(node);
    int best = -1;
    double least = worst;
    matrix.for_each_link(node, [&](const MatrixGraph::Link& link) {
      if (link.to >= matrix.nodes() || owners[link.to] != undecided) return;
      const double held =
          (link.in + link.out) / 2 + (mass > 0 ? in_series(mass, matrix.mass(link.to)) : 0);
      const double swept = in_series(weights[node], weights[link.to]);
      if (!(swept < least * held) || !may_join(node, link.to)) return;
      best = link.to;
      least = clearly_better * swept / held;
    });
    owners[node] = owners[best < 0 ? node : best] = pairs.count();
    pairs.members.push_back({node, best, -1, -1});
  }
  pairs.owners = std::move(owners);
  return pairs;
}

template <class Matrix>
__attribute__((flatten)) Aggregates pair_twice(const Matrix& fine, double worst) {
  std::vector<double> weights(fine.nodes());
  std::vector<int> owners(fine.nodes(), left_out);
  bool any_left_out = false;
  for (int node = 0; node < fine.nodes(); ++node) {
    if (!fine.is_node(node)) continue;
    weights[node] = diagonal_of(fine, node);
    const bool dominant = fine.mass(node) > 0 && fine.mass(node) >= dominant_mass * weights[node];
    owners[node] = dominant ? left_out : undecided;
    any_left_out = any_left_out || dominant;
  }
  Aggregates pairs =
      pair_up(fine, weights, worst, std::move(owners), [](int, int) { return true; });
  pairs.any_left_out = any_left_out;

  std::vector<double> pair_weights(pairs.count());
  for (int pair = 0; pair < pairs.count(); ++pair) {
    const auto& members = pairs.members[pair];
    pair_weights[pair] = weights[members[0]] + (members[1] < 0 ? 0 : weights[members[1]]);
  }
  // Two pairs may be strongly coupled through a node with a small diagonal, to which its partner is
  // coupled only weakly. So each node's own coupling to the aggregate is tested too.
  const auto all_are_held = [&](int first, int second) {
    const double whole = pair_weights[first] + pair_weights[second];
    const auto is_held = [&](int node) {
      double held = fine.mass(node);
      fine.for_each_link(node, [&](const MatrixGraph::Link& link) {
        const int owner = link.to < fine.nodes() ? pairs.owners[link.to] : left_out;
        held += owner == first || owner == second ? (link.in + link.out) / 2 : 0;
      });
      return !(weights[node] * (1 - weights[node] / whole) > worst_member * worst * held);
    };
    const auto both_are_held = [&](const auto& members) {
      return members[1] < 0 || (is_held(members[0]) && is_held(members[1]));
    };
    return both_are_held(pairs.members[first]) && both_are_held(pairs.members[second]);
  };
  Aggregates aggregates = pair_up(SummedRows(fine, pairs), pair_weights, worst,
                                  std::vector<int>(pairs.count(), undecided), all_are_held);
  for (auto& members : aggregates.members) {
    const auto& first = pairs.members[members[0]];
    const auto second = members[1] < 0 ? members : pairs.members[members[1]];
    members = {first[0], first[1], members[1] < 0 ? -1 : second[0], second[1]};
  }
  for (int& owner : pairs.owners) owner = owner < 0 ? owner : aggregates.owners[owner];
  return {std::move(pairs.owners), std::move(aggregates.members), any_left_out};
}

// Consecutive nodes, as a matrix of their own. Links that leave them look like links to a slot.
template <class Matrix>
struct Chunk {
  const Matrix& whole;
  int first, count;

  int nodes() const { return count; }
  bool is_node(int node) const { return whole.is_node(first + node); }
  double mass(int node) const { return whole.mass(first + node); }
  template <class Visit>
  void for_each_link(int node, const Visit& visit) const {
    whole.for_each_link(first + node, [&](const MatrixGraph::Link& link) {
      visit(MatrixGraph::Link{link.to < first ? count : link.to - first, link.in, link.out});
    });
  }
};

}  // namespace

template <class Matrix>
Aggregates find_aggregates(const Execution& execution, const Matrix& fine, double worst,
                           int most_chunks) {
  std::vector<Aggregates> chunks =
      on_each_chunk(execution, most_chunks, fine.nodes(), [&](int first, int count) {
        return pair_twice(Chunk<Matrix>{fine, first, count}, worst);
      });
  Aggregates all = std::move(chunks[0]);
  all.owners.reserve(fine.nodes());
  for (std::size_t n = 1; n < chunks.size(); ++n) {
    const auto first = static_cast<int>(all.owners.size());
    for (const int owner : chunks[n].owners)
      all.owners.push_back(owner < 0 ? owner : all.count() + owner);
    for (auto members : chunks[n].members) {
      for (int& node : members) node += node < 0 ? 0 : first;
      all.members.push_back(members);
    }
    all.any_left_out = all.any_left_out || chunks[n].any_left_out;
  }
  return all;
}

template <class Matrix>
MatrixGraph add_up(const Execution& execution, const Matrix& fine, const Aggregates& aggregates) {
  std::vector<MatrixGraph> chunks = on_each_chunk(
      execution, execution.threads(),
      aggregates.count(), [&](int first, int count) __attribute__((flatten)) {
        const SummedRows rows(fine, aggregates);
        MatrixGraph chunk;
        // The first chunk receives the others. Room that is not used takes no memory.
        chunk.links.reserve(first == 0 ? fine.most_links()
                                       : fine.most_links() / aggregates.count() * count);
        for (int aggregate = first; aggregate < first + count; ++aggregate) {
          rows.for_each_link(aggregate,
                             [&](const MatrixGraph::Link& link) { chunk.links.push_back(link); });
          chunk.starts.push_back(static_cast<int>(chunk.links.size()));
          chunk.masses.push_back(rows.mass(aggregate));
        }
        return chunk;
      });
  MatrixGraph all = std::move(chunks[0]);
  for (std::size_t n = 1; n < chunks.size(); ++n) {
    const MatrixGraph chunk = std::move(chunks[n]);
    for (int row = 1; row <= chunk.nodes(); ++row)
      all.starts.push_back(static_cast<int>(all.links.size()) + chunk.starts[row]);
    all.links.insert(all.links.end(), chunk.links.begin(), chunk.links.end());
    all.masses.insert(all.masses.end(), chunk.masses.begin(), chunk.masses.end());
  }
  return all;
}

template Aggregates find_aggregates(const Execution&, const MatrixGraph&, double, int);
template Aggregates find_aggregates(const Execution&, const StarGraph&, double, int);
template MatrixGraph add_up(const Execution&, const MatrixGraph&, const Aggregates&);
template MatrixGraph add_up(const Execution&, const StarGraph&, const Aggregates&);

}  // namespace etdweno::detail
