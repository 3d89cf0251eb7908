// How one term changes in time between the instants at which a step evaluates it. A formula is
// bounded by interval arithmetic, so nothing in it is missed. A lambda is sampled.
#pragma once

#include "physics/term_at_points.hpp"

namespace etdweno::detail {

// Times closer than this count as one: a switch is never known more exactly.
double clock_resolution(double t, Span run);

// The times within which a step evaluates the data. They stop a clock's resolution short of both
// its ends, so that it sees no other side of a switch.
Span interior_of(Span step, Span run);

class Timeline {
 public:
  enum class Course { smooth, rough, hides_pulse };

  // `u` is the range of the initial data.
  Timeline(const TermAtPoints& site, Span run, Span u);

  bool bounded() const { return enclosure_ != nullptr; }
  // For the questions that follow: the range of u, and the most time between a lambda's samples.
  void expect(Span u, double spacing);
  // The first time in `times` at which the term jumps or has a corner; infinite if there is none.
  double first_switch(Span times) const;
  // Whether a parabola through the start, middle and end of `times` describes the term.
  Course course(Span times) const;
  // About the most by which the term at time t changes u over a step of dt.
  double effect(double t, double dt) const;
  // False if the term is sure to stay as it is over these times, as between two rows of a table.
  bool changes_within(Span times) const;

 private:
  using Signals = std::vector<Signal>;
  // A signal's change is ignored up to change + impulse / duration.
  struct Negligible {
    double change, impulse;
  };

  Signals over(Span times) const;
  Signals at(double t) const;
  std::vector<Signals> samples(Span times) const;
  double first_decision(Span times) const;
  double first_jump(Span times) const;
  bool leaves(Span times, const std::vector<Span>& expected) const;

  Term term_;
  const Enclosure* enclosure_;
  Box box_;
  Span run_;
  double spacing_, gain_;
  bool sets_u_;
  std::vector<Negligible> negligible_;

  // Where a lambda is sampled.
  const Execution& execution_;
  RegionStore lattice_;
  Points points_;
  Array u_, values_;
};

}  // namespace etdweno::detail
