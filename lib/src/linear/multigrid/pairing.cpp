#include "linear/multigrid/pairing.hpp"

#include "linear/multigrid/level_links.hpp"
#include "linear/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* pairing_label = "etdweno::linear::aggregate";
// An item of these kernels costs about as much as this many cells of a stencil.
constexpr int search_cost = 16;

constexpr int undecided = -2;

ETDWENO_INLINE double series_of(double a, double b) {
  return a > 0 && b > 0 ? a * (b / (a + b)) : 0;
}

// The best of the candidates that a node or a pair has seen. Joining two has the condition number
// swept / held: their diagonals in series, over their coupling. Between about equal ones the codes
// decide, so that an even grid gives squares. Both ends of a link rank it alike.
struct Choice {
  int best;
  double worst;
  double least = HUGE_VAL;

  template <class Check>
  ETDWENO_INLINE void offer(int other, double swept, double held, unsigned differing_bits,
                            const Check& may_join) {
    if (!(swept < worst * held)) return;
    const double distance = differing_bits + 1.0;
    const double rank = swept * (distance + unaligned_penalty * differing_bits) / (held * distance);
    if (!(rank < least) || !may_join()) return;
    best = other;
    least = rank;
  }
};

// The first pass joins nodes.
template <class Matrix>
struct Singles {
  Matrix matrix;
  Pairing pairing;
  double worst;

  ETDWENO_INLINE bool takes_part(int node) const {
    if (!is_node(matrix, node)) return false;
    const double mass = mass_of(matrix, node);
    double sum = mass;
    for_each_link(matrix, node, [&](const Link& link) { sum += link.out; });
    pairing.diagonal[node] = sum;
    return !(mass > 0 && mass >= dominant_mass * sum);
  }
  template <class IsFree>
  ETDWENO_INLINE int best_partner(int node, const IsFree& is_free) const {
    const double mass = mass_of(matrix, node);
    Choice choice{node, worst};
    for_each_link(matrix, node, [&](const Link& link) {
      if (link.to >= matrix.rows || !is_free(link.to)) return;
      choice.offer(link.to, series_of(pairing.diagonal[node], pairing.diagonal[link.to]),
                   (link.in + link.out) / 2 + series_of(mass, mass_of(matrix, link.to)),
                   matrix.codes[node] ^ matrix.codes[link.to], [] { return true; });
    });
    return choice.best;
  }
};

// The second pass joins pairs, whose matrix is summed where it is needed and never stored.
template <class Matrix>
struct PairsOfNodes {
  Matrix matrix;
  Pairing pairing;
  double worst;

  struct Pair {
    int first, second;  // the same if it is a single node
    double diagonal, mass;

    ETDWENO_INLINE bool holds(int node) const { return node == first || node == second; }
  };

  ETDWENO_INLINE bool takes_part(int node) const { return pairing.partners[node] >= node; }
  ETDWENO_INLINE Pair pair_of(int leader) const {
    const int second = pairing.partners[leader];
    const bool two = second != leader;
    return {leader, second, pairing.diagonal[leader] + (two ? pairing.diagonal[second] : 0),
            mass_of(matrix, leader) + (two ? mass_of(matrix, second) : 0)};
  }
  ETDWENO_INLINE double coupling(int node, const Pair& pair) const {
    double sum = 0;
    for_each_link(matrix, node, [&](const Link& link) {
      sum += pair.holds(link.to) ? (link.in + link.out) / 2 : 0;
    });
    return sum;
  }
  // Two pairs may be strongly coupled through a node with a small diagonal, to which its partner is
  // coupled only weakly. So each node's own coupling to the aggregate is tested too.
  ETDWENO_INLINE bool both_are_held(const Pair& pair, const Pair& other) const {
    for (int k = 0; k < 2 && pair.first != pair.second; ++k) {
      const int node = k == 0 ? pair.first : pair.second;
      double held = mass_of(matrix, node);
      for_each_link(matrix, node, [&](const Link& link) {
        held += pair.holds(link.to) || other.holds(link.to) ? (link.in + link.out) / 2 : 0;
      });
      const double own = pairing.diagonal[node];
      if (own * (1 - own / (pair.diagonal + other.diagonal)) > worst_member * worst * held)
        return false;
    }
    return true;
  }
  template <class IsFree>
  ETDWENO_INLINE int best_partner(int leader, const IsFree& is_free) const {
    const Pair own = pair_of(leader);
    Choice choice{leader, worst};
    const auto offer = [&](const Link& link) {
      if (link.to >= matrix.rows || own.holds(link.to)) return;
      const int candidate = smaller(link.to, pairing.partners[link.to]);
      if (candidate == no_node || candidate == choice.best || !is_free(candidate)) return;
      const Pair other = pair_of(candidate);
      const double coupled =
          coupling(own.first, other) + (own.second != own.first ? coupling(own.second, other) : 0);
      choice.offer(candidate, series_of(own.diagonal, other.diagonal),
                   coupled + series_of(own.mass, other.mass),
                   (matrix.codes[leader] ^ matrix.codes[candidate]) >> 1U,
                   [&] { return both_are_held(own, other) && both_are_held(other, own); });
    };
    for (int k = 0; k < (own.second != own.first ? 2 : 1); ++k)
      for_each_link(matrix, k == 0 ? own.first : own.second, offer);
    return choice.best;
  }
};

template <class Pass>
struct StartPass {
  Pass pass;
  int* chosen;

  ETDWENO_INLINE void operator()(int node) const {
    chosen[node] = pass.takes_part(node) ? undecided : no_node;
  }
};

// A host's matching is greedy: each node in turn takes the best partner that is still free.
template <class Pass>
void match_in_turn(const Execution& execution, const Pass& pass, int chunks, int* chosen) {
  const int rows = pass.matrix.rows;
  for_each_index(execution, pairing_label, rows, StartPass<Pass>{pass, chosen});
  execution.run_chunks(
      pairing_label, chunks, [&](int chunk) __attribute__((flatten)) {
        const Pass local = pass;
        const auto first = static_cast<int>(Index{rows} * chunk / chunks);
        const auto last = static_cast<int>(Index{rows} * (chunk + 1) / chunks);
        const auto is_free = [=](int n) {
          return n >= first && n < last && chosen[n] == undecided;
        };
        for (int node = first; node < last; ++node) {
          if (chosen[node] != undecided) continue;
          chosen[node] = local.best_partner(node, is_free);
          chosen[chosen[node]] = node;
        }
      });
}

// A device matches by handshakes: in each round all free nodes propose to their best free
// neighbour at once, and two that propose to each other are a pair (Preis, 1999).
template <class Pass>
struct Propose {
  Pass pass;
  const int* before;
  int* after;
  bool is_last;  // those that are still free then stay alone

  ETDWENO_INLINE void operator()(int node) const {
    const auto is_free = [&](int n) {
      return before[n] == undecided || (before[n] != no_node && before[before[n]] != n);
    };
    after[node] = !is_free(node) ? before[node] : is_last ? node : pass.best_partner(node, is_free);
  }
};

template <class Pass>
void match_by_handshakes(const Execution& execution, const Pass& pass, int* chosen) {
  const auto result_of = [&](int round) {
    return (handshake_rounds - round) % 2 == 0 ? chosen : pass.pairing.spare;
  };
  const int rows = pass.matrix.rows;
  for_each_index(execution, pairing_label, rows, StartPass<Pass>{pass, result_of(-1)});
  for (int round = 0; round <= handshake_rounds; ++round)
    for_each_index(
        execution, pairing_label, rows,
        Propose<Pass>{pass, result_of(round - 1), result_of(round), round == handshake_rounds},
        search_cost);
}

struct FindLeaders {
  Pairing pairing;

  ETDWENO_INLINE void operator()(int node) const {
    const int pair = smaller(node, pairing.partners[node]);
    pairing.leaders[node] = pair == no_node ? no_node : smaller(pair, pairing.mates[pair]);
  }
};

}  // namespace

template <class Matrix>
void pair_twice(const Execution& execution, const Matrix& matrix, double worst,
                [[maybe_unused]] int most_chunks, const Pairing& pairing) {
  const auto match = [&](const auto& pass, int* chosen) {
#if ETDWENO_HOST_BACKEND
    if (!execution.device_shape()) {
      const int chunks = std::min(most_chunks, matrix.rows / nodes_per_thread);
      return match_in_turn(execution, pass, std::clamp(chunks, 1, execution.threads()), chosen);
    }
#endif
    match_by_handshakes(execution, pass, chosen);
  };
  match(Singles<Matrix>{matrix, pairing, worst}, pairing.partners);
  match(PairsOfNodes<Matrix>{matrix, pairing, worst}, pairing.mates);
  for_each_index(execution, pairing_label, matrix.rows, FindLeaders{pairing});
}

template void pair_twice(const Execution&, const FinestMatrix&, double, int, const Pairing&);
template void pair_twice(const Execution&, const CoarseMatrix&, double, int, const Pairing&);

}  // namespace etdweno::detail
