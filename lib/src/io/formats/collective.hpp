// File work on several processes: errors reach all of them, and no process holds the whole field.
#pragma once

#include <etdweno/error.hpp>
#include <functional>

#include "io/formats/grid_shape.hpp"
#include "portable/communicator.hpp"

namespace etdweno::io {

using detail::Communicator;

const Communicator& communicator_of(const Resources& resources);

// Runs `work` on every process, or on the first only. If it throws anywhere, all processes throw
// the first such error: as an InputError if it was one, else as a SolveError.
void together(const Communicator& communicator, const std::function<void()>& work);
void on_root(const Communicator& communicator, const std::function<void()>& work);

// Hands the whole field to `sink` on the first process, in order and in pieces of bounded size. If
// `values` holds several blocks, their fields follow one another.
void stream_field(const Communicator& communicator, const Grid& grid, const Block& block,
                  const std::vector<double>& values,
                  const std::function<void(const std::vector<double>&)>& sink);

}  // namespace etdweno::io
