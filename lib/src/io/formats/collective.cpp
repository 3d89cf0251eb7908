#include "io/formats/collective.hpp"

#include <algorithm>

namespace etdweno::io {
namespace {

constexpr std::int64_t piece_size = 1 << 17;

// Calls visit(place in the piece, place in the block, count) for the block's parts of a piece.
template <class Visit>
void for_each_overlap(const Block& whole, const Block& block, std::int64_t begin, std::int64_t end,
                      const Visit& visit) {
  for (std::int64_t row = begin / whole.cells[0]; row * whole.cells[0] < end; ++row) {
    const std::int64_t j = row % whole.cells[1] - block.first[1];
    const std::int64_t k = row / whole.cells[1] - block.first[2];
    if (j < 0 || j >= block.cells[1] || k < 0 || k >= block.cells[2]) continue;
    const std::int64_t start = row * whole.cells[0] + block.first[0];
    const std::int64_t first = std::max(start, begin);
    const std::int64_t last = std::min(start + block.cells[0], end);
    if (first < last)
      visit(first - begin, (k * block.cells[1] + j) * block.cells[0] + first - start, last - first);
  }
}

std::vector<Block> gather_blocks(const Communicator& communicator, const Block& own) {
  std::vector<double> numbers(own.first.begin(), own.first.end());
  numbers.insert(numbers.end(), own.cells.begin(), own.cells.end());
  numbers = communicator.gather(numbers.data(), 6);
  std::vector<Block> blocks(numbers.size() / 6);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    (i % 6 < 3 ? blocks[i / 6].first : blocks[i / 6].cells)[i % 3] = static_cast<int>(numbers[i]);
  }
  return blocks;
}

}  // namespace

const Communicator& communicator_of(const Resources& resources) {
  static const Communicator alone;
  return resources.communicator ? *resources.communicator : alone;
}

void together(const Communicator& communicator, const std::function<void()>& work) {
  std::string report;  // a letter for the kind, then the message
  try {
    work();
  } catch (const InputError& error) {
    report = std::string("I") + error.what();
  } catch (const std::exception& error) {
    report = std::string("S") + error.what();
  }
  int from_last = report.empty() ? 0 : communicator.size() - communicator.rank();
  communicator.max(&from_last, 1);
  if (from_last == 0) return;
  communicator.broadcast(report, communicator.size() - from_last);
  if (report[0] == 'I') throw InputError(report.substr(1));
  throw SolveError(report.substr(1));
}

void on_root(const Communicator& communicator, const std::function<void()>& work) {
  together(communicator, [&] {
    if (communicator.rank() == 0) work();
  });
}

void stream_field(const Communicator& communicator, const Grid& grid, const Block& block,
                  const std::vector<double>& values,
                  const std::function<void(const std::vector<double>&)>& sink) {
  const Block whole = whole_block(grid);
  const std::vector<Block> blocks = gather_blocks(communicator, block);
  for (auto field = values.begin(); field < values.end(); field += block.size()) {
    for (std::int64_t begin = 0; begin < whole.size(); begin += piece_size) {
      const std::int64_t end = std::min(begin + piece_size, whole.size());
      std::vector<double> parts;
      for_each_overlap(whole, block, begin, end,
                       [&](std::int64_t, std::int64_t local, std::int64_t count) {
                         parts.insert(parts.end(), field + local, field + local + count);
                       });
      parts = communicator.gather(parts.data(), static_cast<int>(parts.size()));
      on_root(communicator, [&] {
        std::vector<double> piece(end - begin);
        auto next = parts.begin();
        for (const Block& owner : blocks) {
          for_each_overlap(whole, owner, begin, end,
                           [&](std::int64_t place, std::int64_t, std::int64_t count) {
                             std::copy_n(next, count, piece.begin() + place);
                             next += count;
                           });
        }
        sink(piece);
      });
    }
  }
}

}  // namespace etdweno::io
