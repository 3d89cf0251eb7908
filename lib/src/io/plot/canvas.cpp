#include "io/plot/canvas.hpp"

#include <cairo.h>
#include <fmt/format.h>
#include <png.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <etdweno/error.hpp>

#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

// Nine samples of viridis (van der Walt and Smith, CC0), or from a deep blue through white to a
// deep red.
std::uint32_t colour_at(double fraction, bool diverging) {
  using Stops = std::array<std::uint32_t, 9>;
  const Stops stops = diverging ? Stops{0x0A3670, 0x2F70B0, 0x70A8D0, 0xBCD8EA, 0xFCFCFC,
                                        0xF8C8B0, 0xE48868, 0xC04038, 0x700820}
                                : Stops{0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21918C,
                                        0x28AE80, 0x5EC962, 0xADDC30, 0xFDE725};
  const double place = (fraction > 0 ? std::min(fraction, 1.0) : 0) * 7.999999;
  const auto below = static_cast<std::size_t>(place);
  const double part = place - static_cast<double>(below);
  std::uint32_t colour = 0;
  for (const int shift : {0, 8, 16}) {
    const double channel =
        (1 - part) * (stops[below] >> shift & 255U) + part * (stops[below + 1] >> shift & 255U);
    colour |= static_cast<std::uint32_t>(std::lround(channel)) << shift;
  }
  return colour;
}

}  // namespace

Canvas::Canvas(int width, int height, const std::string& title) {
  cairo_surface_t* surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height);
  context_.reset(cairo_create(surface), cairo_destroy);
  cairo_surface_destroy(surface);
  cairo_set_source_rgb(context_.get(), 1, 1, 1);
  cairo_paint(context_.get());
  cairo_select_font_face(context_.get(), "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                         CAIRO_FONT_WEIGHT_NORMAL);
  text(width / 2.0, 20, title, 0.5,
       std::clamp(15 * (width - 20) / (1 + text_width(title, 15)), 8.0, 15.0));
}

double Canvas::text_width(const std::string& words, double size) const {
  cairo_set_font_size(context_.get(), size);
  cairo_text_extents_t extents{};
  cairo_text_extents(context_.get(), printable(words).c_str(), &extents);
  return extents.x_advance;
}

void Canvas::text(double x, double y, const std::string& words, double align, double size) {
  cairo_set_source_rgb(context_.get(), 0.1, 0.1, 0.1);
  cairo_move_to(context_.get(), x - align * text_width(words, size), y + 0.36 * size);
  cairo_show_text(context_.get(), printable(words).c_str());
}

void Canvas::frame(const Box& box, const Axis& x, const Axis& y) {
  cairo_t* pen = context_.get();
  const double bottom = box.top + box.height;
  const Ruler across = ruler_of(x, 0.8 * box.width);
  const Ruler up = ruler_of(y, box.height);
  double widest = 0;
  const auto line = [&](double from_x, double from_y, double dx, double dy) {
    cairo_move_to(pen, std::floor(from_x) + 0.5, std::floor(from_y) + 0.5);
    cairo_rel_line_to(pen, dx, dy);
  };
  cairo_set_line_width(pen, 1);
  for (const Tick& tick : across.ticks) {
    text(box.left + box.width * x.fraction(tick.value), bottom + 15, tick.label);
    line(box.left + box.width * x.fraction(tick.value), bottom, 0, 5);
  }
  for (const Tick& tick : up.ticks) {
    text(box.left - 8, bottom - box.height * y.fraction(tick.value), tick.label, 1);
    line(box.left, bottom - box.height * y.fraction(tick.value), -5, 0);
    widest = std::max(widest, text_width(tick.label, 13));
  }
  cairo_rectangle(pen, std::floor(box.left) + 0.5, std::floor(box.top) + 0.5, std::round(box.width),
                  std::round(box.height));
  cairo_stroke(pen);
  text(box.left + box.width / 2, bottom + 36, across.title);
  upright_text(std::max(9.0, box.left - widest - 19), box.top + box.height / 2, up.title);
}

void Canvas::upright_text(double x, double y, const std::string& words) {
  cairo_t* pen = context_.get();
  cairo_save(pen);
  cairo_translate(pen, x, y);
  if (count_characters(words) > 1) cairo_rotate(pen, -M_PI / 2);
  text(0, 0, words);
  cairo_restore(pen);
  cairo_new_path(pen);
}

void Canvas::stroke(const Curve& curve, std::size_t number,
                    const std::vector<std::pair<double, double>>& points) {
  // Okabe and Ito's colours, which colour-blind readers can tell apart.
  constexpr std::array<std::uint32_t, 8> colours{0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7,
                                                 0xE69F00, 0x56B4E9, 0x000000, 0x999999};
  const std::uint32_t colour = colours[number % colours.size()];
  cairo_t* pen = context_.get();
  cairo_new_path(pen);
  cairo_set_source_rgb(pen, (colour >> 16U) / 255.0, (colour >> 8U & 255U) / 255.0,
                       (colour & 255U) / 255.0);
  cairo_set_line_width(pen, 1.8);
  const double dash = 5;
  cairo_set_dash(pen, &dash, curve.style == Curve::Style::dashed ? 1 : 0, 0);
  for (const auto& [x, y] : points) cairo_line_to(pen, x, y);
  cairo_stroke(pen);
  cairo_set_dash(pen, nullptr, 0, 0);
  if (curve.style != Curve::Style::marked) return;
  for (const auto& [x, y] : points) {
    cairo_arc(pen, x, y, 3.2, 0, 2 * M_PI);
    cairo_fill(pen);
  }
}

void Canvas::plot(const Box& box, const Axis& x, const Axis& y, const std::vector<Curve>& curves) {
  frame(box, x, y);
  // The legend stands under the plot, where it hides nothing.
  double legend_x = box.left;
  double legend_y = box.top + box.height + 60;
  for (std::size_t n = 0; n < curves.size(); ++n) {
    const Curve& curve = curves[n];
    std::vector<std::pair<double, double>> points;
    for (std::size_t i = 0; i < curve.x.size(); ++i) {
      const double across = x.fraction(curve.x[i]);
      const double up = y.fraction(curve.y[i]);
      if (across < 0 || across > 1) continue;
      if (std::isfinite(across + up)) {
        points.emplace_back(box.left + box.width * across,
                            box.top + box.height * (1 - std::clamp(up, 0.0, 1.0)));
      } else if (std::isnan(curve.y[i])) {  // a gap in the domain
        stroke(curve, n, points);
        points.clear();
      }
    }
    stroke(curve, n, points);
    if (curve.label.empty()) continue;
    const double width = 50 + text_width(curve.label, 13);
    if (legend_x + width > box.left + box.width + 30) {
      legend_x = box.left;
      legend_y += 19;
    }
    stroke(curve, n, {{legend_x, legend_y}, {legend_x + 24, legend_y}});
    text(legend_x + 32, legend_y, curve.label, 0);
    legend_x += width;
  }
}

void Canvas::paint(const Box& box, const Axis& colours, const Image& image) {
  constexpr std::uint32_t outside = 0xE8E8E8;
  std::vector<std::uint32_t> pixels;
  pixels.reserve(image.values.size());
  for (const double value : image.values)
    pixels.push_back(std::isnan(value) ? outside
                                       : colour_at(colours.fraction(value), colours.diverging));
  cairo_surface_t* surface = cairo_image_surface_create_for_data(
      reinterpret_cast<unsigned char*>(pixels.data()), CAIRO_FORMAT_RGB24, image.columns,
      image.rows, 4 * image.columns);
  cairo_t* pen = context_.get();
  cairo_save(pen);
  cairo_translate(pen, box.left, box.top + box.height);
  cairo_scale(pen, box.width / image.columns, -box.height / image.rows);
  cairo_set_source_surface(pen, surface, 0, 0);
  cairo_pattern_set_filter(cairo_get_source(pen), CAIRO_FILTER_NEAREST);
  cairo_paint(pen);
  cairo_restore(pen);
  cairo_surface_destroy(surface);
}

void Canvas::map(const Box& box, const Axis& x, const Axis& y, const Axis& colours,
                 const Image& image) {
  paint(box, colours, image);
  frame(box, x, y);
}

void Canvas::colour_bar(const Box& box, const Axis& colours) {
  Image ramp{1, 256, {}};
  for (int row = 0; row < ramp.rows; ++row) ramp.values.push_back((row + 0.5) / ramp.rows);
  paint(box, {"", 0, 1, false, colours.diverging}, ramp);
  const Ruler ruler = ruler_of(colours, box.height);
  double widest = 0;
  for (const Tick& tick : ruler.ticks) {
    widest = std::max(widest, text_width("\u2013 " + tick.label, 13));
    text(box.left + box.width, box.top + box.height * (1 - colours.fraction(tick.value)),
         "\u2013 " + tick.label, 0);
  }
  upright_text(box.left + box.width + widest + 14, box.top + box.height / 2, ruler.title);
}

// Cairo's own writer has no fast setting and takes five times as long, and a run may have thousands
// of pictures.
std::string Canvas::png() const {
  const cairo_status_t status = cairo_status(context_.get());
  if (status != CAIRO_STATUS_SUCCESS)
    throw SolveError(std::string("cannot draw a picture: ") + cairo_status_to_string(status));
  cairo_surface_t* surface = cairo_get_target(context_.get());
  cairo_surface_flush(surface);
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = cairo_image_surface_get_width(surface);
  image.height = cairo_image_surface_get_height(surface);
  image.format = PNG_FORMAT_RGB;
  image.flags = PNG_IMAGE_FLAG_FAST;
  const auto* pixels =
      reinterpret_cast<const std::uint32_t*>(cairo_image_surface_get_data(surface));
  std::vector<std::array<std::uint8_t, 3>> rgb(std::size_t{image.width} * image.height);
  std::transform(pixels, pixels + rgb.size(), rgb.begin(), [](std::uint32_t pixel) {
    return std::array{std::uint8_t(pixel >> 16U), std::uint8_t(pixel >> 8U), std::uint8_t(pixel)};
  });
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, rgb.data(), 0, nullptr) == 0)
    throw SolveError(std::string("cannot compress a picture: ") + image.message);
  return bytes.substr(0, size);
}

std::string plot_png(const std::string& title, const Axis& x, const Axis& y,
                     const std::vector<Curve>& curves) {
  Canvas canvas(720, 490 + 19 * static_cast<int>(curves.size() / 3), title);
  canvas.plot({100, 44, 590, 366}, x, y, curves);
  return canvas.png();
}

std::string log_log_png(const std::string& title, const std::string& x_label,
                        const std::string& y_label, const std::vector<Curve>& curves) {
  std::vector<double> x;
  std::vector<double> y;
  for (const Curve& curve : curves) {
    x.insert(x.end(), curve.x.begin(), curve.x.end());
    y.insert(y.end(), curve.y.begin(), curve.y.end());
  }
  return plot_png(title, axis_around(x_label, x, true), axis_around(y_label, y, true), curves);
}

}  // namespace etdweno::io
