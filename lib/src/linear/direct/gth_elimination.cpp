#include "linear/direct/gth_elimination.hpp"

#include <algorithm>
#include <cmath>

#include "linear/tuning.hpp"
#include "portable/communicator.hpp"

namespace etdweno::detail {

GthElimination::GthElimination(const Execution& execution) : execution_(execution) {
  if (solves_on_device()) make_room(static_cast<Index>(coarsest_unknowns));
}

void GthElimination::make_room(Index nodes) {
  const char* label = "etdweno::linear::coarsest";
  inverses_ = {execution_, label, nodes * nodes, Fill::untouched};
  middle_ = {execution_, label, nodes, Fill::untouched};
  device_places_ = {execution_, label, nodes, Fill::untouched};
}

void GthElimination::start(std::vector<int> places) {
  places_ = std::move(places);
  nodes_ = static_cast<int>(places_.size());
  rates_.assign(places_.size() * places_.size(), 0);
}

void GthElimination::copy_solution_of(std::vector<int> nodes, int first_place) {
  copied_nodes_ = std::move(nodes);
  first_copy_ = first_place;
}

bool GthElimination::solves_on_device() const {
  return execution_.device_shape() && execution_.communicator().size() == 1;
}

// A node's row ends up with its pivot, and the fractions of its outflow that go to later nodes.
bool GthElimination::factor() {
  execution_.communicator().sum(rates_.data(), static_cast<int>(rates_.size()));
  for (int node = 0; node < nodes_; ++node) {
    double pivot = 0;
    for (int to = node; to < nodes_; ++to) pivot += at(node, to);
    if (!(pivot > 0 && std::isfinite(pivot))) return false;
    for (int to = node; to < nodes_; ++to) at(node, to) /= pivot;
    for (int from = node + 1; from < nodes_; ++from) {
      const double rate = at(from, node);
      if (rate == 0) continue;
      add_loss(from, rate * at(node, node));
      for (int to = node + 1; to < nodes_; ++to) add_transfer(from, to, rate * at(node, to));
    }
    at(node, node) = pivot;
  }
  if (solves_on_device()) upload_inverses();
  return true;
}

// The substitutions of `substitute`, done on the rows of the identity matrix.
void GthElimination::upload_inverses() {
  std::vector<double> inverses(rates_.size());
  const auto entry = [&](int row, int column) -> double& {
    return inverses[std::size_t{1} * column * nodes_ + row];
  };
  const auto add_row = [&](int row, double factor, int other, int first, int last) {
    for (int column = first; column < last && factor != 0; ++column)
      entry(row, column) += factor * entry(other, column);
  };
  for (int node = 0; node < nodes_; ++node) {
    for (int to = node + 1; to < nodes_; ++to) {
      add_row(to, at(node, to), node, 0, node);
      entry(to, node) += at(node, to);
    }
  }
  for (int node = nodes_ - 1; node >= 0; --node) {
    entry(node, node) = 1 / at(node, node);
    for (int from = node + 1; from < nodes_; ++from)
      add_row(node, at(from, node) / at(node, node), from, from, nodes_);
  }
  if (middle_.size() < nodes_) make_room(nodes_);
  inverses_.upload(execution_, inverses.data(), Index{nodes_} * nodes_);
  device_places_.upload(execution_, places_.data(), nodes_);
}

void GthElimination::substitute(double* values) {
  for (int node = 0; node < nodes_; ++node) {
    for (int to = node + 1; to < nodes_; ++to) values[to] += at(node, to) * values[node];
  }
  for (int node = nodes_ - 1; node >= 0; --node) {
    for (int from = node + 1; from < nodes_; ++from) values[node] += at(from, node) * values[from];
    values[node] /= at(node, node);
  }
}

void GthElimination::solve(const double* b, double* y) {
  if (nodes_ == 0) return;
  if (solves_on_device()) return solve_on_device(b, y);
  on_host_.resize(*std::max_element(places_.begin(), places_.end()) + 1);
  copy_to_host(execution_, on_host_.data(), b, on_host_.size() * sizeof(double));
  values_.clear();
  for (const int place : places_) values_.push_back(place < 0 ? 0 : on_host_[place]);
  execution_.communicator().sum(values_.data(), nodes_);
  substitute(values_.data());
  std::fill(on_host_.begin(), on_host_.end(), 0);
  for (int node = 0; node < nodes_; ++node) {
    if (places_[node] >= 0) on_host_[places_[node]] = values_[node];
  }
  if (!copied_nodes_.empty()) on_host_.resize(first_copy_);
  for (const int node : copied_nodes_) on_host_.push_back(values_[node]);
  copy_to_device(execution_, y, on_host_.data(), on_host_.size() * sizeof(double));
}

}  // namespace etdweno::detail
