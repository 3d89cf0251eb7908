#include "io/plot/axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

constexpr std::size_t longest_label = 8;

// Formats a number with a short exponent: 1e6, not 1e+06.
std::string short_number(double value, int digits) {
  std::string text = fmt::format("{:.{}g}", value, digits);
  for (const auto& [spelt, brief] : {std::pair{"e+0", "e"}, {"e+", "e"}, {"e-0", "e-"}})
    replace_all(text, spelt, brief);
  return text;
}

std::vector<Tick> ticks_of(const Axis& axis, double pixels) {
  std::vector<Tick> ticks;
  const double most = std::max(2.0, pixels / 55);
  const double decades = axis.logarithmic ? std::log10(axis.high / axis.low) : 0;
  if (decades > 0.8) {
    const int stride = static_cast<int>(std::ceil(decades / most));
    for (int power = static_cast<int>(std::floor(std::log10(axis.low)));
         std::pow(10, power) <= axis.high; power += stride) {
      for (const double multiple : {1.0, 2.0, 5.0}) {
        const double value = multiple * std::pow(10, power);
        if (value >= axis.low && value <= axis.high && (multiple == 1 || decades < 2.5))
          ticks.push_back({value, short_number(value, 6)});
      }
    }
    return ticks;
  }
  const double rough = (axis.high - axis.low) / most;
  const double unit = std::pow(10, std::floor(std::log10(rough)));
  const double step =
      unit * (rough <= unit ? 1 : (rough <= 2 * unit ? 2 : (rough <= 5 * unit ? 5 : 10)));
  const double size = std::max(std::abs(axis.low), std::abs(axis.high));
  const int digits = std::clamp(static_cast<int>(std::log10(size / step)) + 2, 6, 16);
  for (int k = 0; k <= 2 * most; ++k) {
    const double value = (std::ceil(axis.low / step - 1e-9) + k) * step + 0.0;
    if (value <= axis.high + 1e-9 * step) ticks.push_back({value, short_number(value, digits)});
  }
  return ticks;
}

}  // namespace
double Axis::fraction(double value) const {
  return logarithmic ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
}

Axis axis_around(std::string label, const std::vector<double>& values, bool logarithmic) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const double value : values) {
    const double place = logarithmic ? std::log(value) : value;
    if (!std::isfinite(place)) continue;
    low = std::min(low, place);
    high = std::max(high, place);
  }
  if (low > high) low = high = 0;
  double room = 0.05 * (high - low);
  // A constant, give or take rounding, is drawn as one.
  if (room <= 1e-12 * std::abs(high) + 1e-300)
    room = logarithmic || std::abs(high) < 1e-290 ? 1 : 0.05 * std::abs(high);
  if (logarithmic) return {std::move(label), std::exp(low - room), std::exp(high + room), true};
  return {std::move(label), low - room, high + room};
}

Ruler ruler_of(const Axis& axis, double pixels) {
  Ruler ruler{axis.label, ticks_of(axis, pixels)};
  if (std::all_of(ruler.ticks.begin(), ruler.ticks.end(),
                  [](const Tick& tick) { return tick.label.size() <= longest_label; }) ||
      axis.high - axis.low > std::abs(axis.low) / 2)
    return ruler;
  const double unit = std::pow(10, std::ceil(std::log10(axis.high - axis.low)));
  const double offset = std::round(axis.low / unit) * unit;
  ruler.title += (offset < 0 ? " + " : " \u2212 ") + short_number(std::abs(offset), 14);
  ruler.ticks = ticks_of({"", axis.low - offset, axis.high - offset}, pixels);
  for (Tick& tick : ruler.ticks) tick.value += offset;
  return ruler;
}

}  // namespace etdweno::io
