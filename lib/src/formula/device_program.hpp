// A formula's program and its data in device memory.
#pragma once

#include "formula/run_on_blocks.hpp"
#include "formula/slices.hpp"
#include "portable/buffer.hpp"

namespace etdweno::formula {

inline std::shared_ptr<detail::Array> device_copy(const detail::Execution& execution,
                                                  const Datum& datum) {
  auto copy = std::static_pointer_cast<detail::Array>(datum.on_device.lock());
  if (copy) return copy;
  copy = std::make_shared<detail::Array>(
      uploaded(execution, "etdweno::formula::data", datum.numbers()));
  datum.on_device = copy;
  return copy;
}

// Brings a field that changes in time to the time t, here and on the device.
inline void move_slices(const detail::Execution& execution, Slices& slices, double t) {
  const auto lock = slices.move_to(t);
  if (!std::exchange(slices.device_is_behind, false)) return;
  for (const Datum* slice : {slices.earlier.get(), slices.later.get()}) {
    if (slice == nullptr) continue;
    if (const auto copy = std::static_pointer_cast<detail::Array>(slice->on_device.lock()))
      copy->upload(execution, slice->numbers().data(), copy->size());
  }
}

class DeviceProgram {
 public:
  DeviceProgram(const detail::Execution& execution, const Program& program)
      : instructions_(uploaded(execution, "etdweno::formula::instructions", program.instructions)),
        uses_(program.uses),
        reads_solution_(program.uses[0] || program.uses_gradients || !program.readings.empty()) {
#if !ETDWENO_HOST_BACKEND
    for (const Instruction& step : program.instructions) {
      if (is_special(step.op))
        throw InputError(
            "Bessel functions, gamma and expint are not built for a GPU, other than of constants; "
            "give a table of the function");
    }
#endif
    std::vector<double> copies;
    for (const double constant : program.constants)
      copies.insert(copies.end(), constant_copies, constant);
    constants_ = uploaded(execution, "etdweno::formula::constants", copies);
    if (program.data.empty()) return;
    std::vector<const double*> addresses;
    addresses.reserve(program.data.size());
    for (const auto& datum : program.data) {
      addresses.push_back(held_.emplace_back(device_copy(execution, *datum))->data());
      if (datum->slices) slices_.push_back(datum->slices);
    }
    data_ = uploaded(execution, "etdweno::formula::data", addresses);
  }

  Code code_for(const detail::LawCall& call) const {
    return {instructions_.data(),
            static_cast<int>(instructions_.size()),
            constants_.data(),
            data_.data(),
            {uses_[0], uses_[1], uses_[2], uses_[3], uses_[4]},
            reads_solution_,
            call};
  }

  void run(const detail::Execution& execution, const detail::LawCall& call) const {
    for (const auto& slices : slices_) move_slices(execution, *slices, call.time);
    const Code code = code_for(call);
#if ETDWENO_HOST_BACKEND
    if (!execution.device_shape()) {
      const detail::Region& region = call.points.region;
      const bool out_of_cache =
          Index{region.size} * region.longest > cached_cells_per_thread * execution.threads();
      return for_each_run(execution, "etdweno::formula::run", region,
                          RunOnBlocks{code, out_of_cache});
    }
#endif
    for_each_run(execution, "etdweno::formula::run", call.points.region, RunOnCell{code});
  }

 private:
  detail::Buffer<Instruction> instructions_;
  detail::Array constants_;
  detail::Buffer<const double*> data_;
  std::vector<std::shared_ptr<detail::Array>> held_;
  std::vector<std::shared_ptr<Slices>> slices_;
  std::array<bool, variable_count> uses_;
  bool reads_solution_;
};

}  // namespace etdweno::formula
