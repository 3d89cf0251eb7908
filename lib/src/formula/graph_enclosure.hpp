// Bounds a formula over ranges of its arguments by interval arithmetic, on the host.
#pragma once

#include <etdweno/detail/law.hpp>

#include "formula/graph.hpp"

namespace etdweno::formula {

class GraphEnclosure final : public detail::Enclosure {
 public:
  GraphEnclosure(const Graph& graph, NodeId root);

  detail::Span range(const detail::Box& box) const override { return ranges(box).back(); }
  std::vector<detail::Signal> signals(const detail::Box& box) const override;
  std::vector<std::string> overruns(const detail::Box& box) const override;
  bool changes_in_time(const detail::Box& box) const override;

 private:
  detail::Span range_of(const Node& node, detail::Span a, detail::Span b, detail::Span c) const;
  // The b of a node that is a - b floor(a / b), or else no node.
  NodeId modulus_of(const Node& node) const;
  std::vector<detail::Span> ranges(const detail::Box& box) const;
  std::vector<bool> visible(const std::vector<detail::Span>& ranges) const;

  std::vector<Node> nodes_;                              // the root is last
  std::map<double, std::shared_ptr<const Datum>> data_;  // by the value of their nodes
  std::vector<NodeId> timed_;                            // those that depend on t
};

}  // namespace etdweno::formula
