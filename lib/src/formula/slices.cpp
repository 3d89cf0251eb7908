#include "formula/slices.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <etdweno/error.hpp>

#include "formula/lookup.hpp"

namespace etdweno::formula {
namespace {

// Fowler, Noll and Vo's hash, on whole numbers instead of bytes, and with its halves mixed.
void add_to_hash(std::uint64_t& hash, const std::vector<double>& numbers) {
  for (const double number : numbers) {
    std::uint64_t bits = 0;
    if (!std::isnan(number)) std::memcpy(&bits, &number, sizeof bits);
    hash = (hash ^ bits ^ (std::isnan(number) ? 1U : 0U)) * 0x100000001B3U;
    hash ^= hash >> 32U;
  }
}

}  // namespace

void Slices::attach(Datum& field, const std::vector<double>& times, Interpolation interpolation,
                    Read read) {
  field.knots = std::make_shared<Datum>(field.name, true);
  field.knots->fill_knots(times, interpolation != Interpolation::previous);
  Slices& own = *(field.knots->slices = std::make_shared<Slices>());
  own.times_ = times;
  own.interpolation_ = interpolation;
  own.read_ = std::move(read);
  own.earlier = make_datum("earlier " + field.name, false);
  if (interpolation != Interpolation::previous)
    own.later = make_datum("later " + field.name, false);
  for (Datum* slice : {own.earlier.get(), own.later.get()}) {
    if (slice != nullptr) slice->slice_of = field.knots.get();
  }
  if (!own.read_) return;
  own.survey(field);
  const auto loaded = own.move_to(times[0]);
}

// The field is defined where every slice is.
void Slices::survey(Datum& field) {
  std::uint64_t hash = static_cast<std::uint64_t>(interpolation_) + 1;
  add_to_hash(hash, times_);
  Samples common;
  for (std::size_t number = 0; number < times_.size(); ++number) {
    const Samples slice = read_(number);
    if (number == 0) common = slice;
    add_to_hash(hash, slice.values);
    detail::Span& range = ranges_.emplace_back();
    for (std::size_t n = 0; n < slice.values.size(); ++n) {
      const double value = slice.values[n];
      if (std::isnan(value)) common.values[n] = value;
      if (!std::isnan(value)) range = range.with({value, value});
    }
  }
  if (std::all_of(common.values.begin(), common.values.end(),
                  [](double v) { return std::isnan(v); }))
    throw InputError("no place has data at all of the field's times");
  for (const std::vector<double>& places : common.places) add_to_hash(hash, places);
  field.fill_field(std::move(common), interpolation_);
  field.numbers_ = Datum(field.name, false).numbers_;
  field.checksum_of_whole_ = "slices " + std::to_string(hash);
}

// NOLINTBEGIN(misc-no-recursion): a slice has no slices of its own.
void Slices::load(Datum& slice, std::size_t number) const {
  slice.fill_field(read_(std::min(number, times_.size() - 1)), interpolation_);
  slice.has_gaps_ = false;
  slice.defined = std::make_shared<Datum>("", false);
  if (stretches_) slice.keep_only(*stretches_, "");
}

detail::Span Slices::values_of(const Datum& slice, detail::Span times) const {
  if (ranges_.empty()) return {0, 0};
  const auto count = static_cast<int>(times_.size());
  const int ahead = &slice == later.get() ? 1 : 0;
  const int last = place_among(times_.data(), count, times.high);
  detail::Span range;
  for (int number = place_among(times_.data(), count, times.low); number <= last; ++number)
    range = range.with(ranges_[std::min(number + ahead, count - 1)]);
  return range;
}

std::unique_lock<std::recursive_mutex> Slices::move_to(double t) {
  std::unique_lock lock(mutex_);
  const auto number =
      static_cast<std::size_t>(place_among(times_.data(), static_cast<int>(times_.size()), t));
  if (number == present_ || !read_) return lock;
  const bool follows = later && present_ && *present_ + 1 == number;
  present_.reset();
  device_is_behind = true;
  if (follows) earlier->numbers_.swap(later->numbers_);
  if (!follows) load(*earlier, number);
  if (later) load(*later, number + 1);
  present_ = number;
  return lock;
}

void Slices::keep_only(const std::array<std::vector<detail::Span>, 3>& stretches) {
  stretches_ = stretches;
  present_.reset();
  const auto loaded = move_to(times_[0]);
}
// NOLINTEND(misc-no-recursion)

}  // namespace etdweno::formula
