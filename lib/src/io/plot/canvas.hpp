// Plots, drawn with Cairo.
#pragma once

#include <memory>
#include <string>
#include <vector>

struct _cairo;  // NOLINT(bugprone-reserved-identifier): Cairo's own name

#include "io/plot/axis.hpp"

namespace etdweno::io {

struct Box {
  double left, top, width, height;
};

struct Curve {
  enum class Style { solid, dashed, marked };
  std::string label;
  std::vector<double> x, y;
  Style style = Style::solid;
};

// The values of a map's pixels, in rows from the bottom up.
struct Image {
  int columns, rows;
  std::vector<double> values;
};

class Canvas {
 public:
  Canvas(int width, int height, const std::string& title);

  void plot(const Box& box, const Axis& x, const Axis& y, const std::vector<Curve>& curves);
  void map(const Box& box, const Axis& x, const Axis& y, const Axis& colours, const Image& image);
  void colour_bar(const Box& box, const Axis& colours);
  // Centred on the point, unless `align` is 0 (starts there) or 1 (ends there).
  void text(double x, double y, const std::string& words, double align = 0.5, double size = 13);

  std::string png() const;

 private:
  double text_width(const std::string& words, double size) const;
  void upright_text(double x, double y, const std::string& words);
  void frame(const Box& box, const Axis& x, const Axis& y);
  void paint(const Box& box, const Axis& colours, const Image& image);
  void stroke(const Curve& curve, std::size_t number,
              const std::vector<std::pair<double, double>>& points);

  std::shared_ptr<_cairo> context_;
};

// One plot that fills a picture.
std::string plot_png(const std::string& title, const Axis& x, const Axis& y,
                     const std::vector<Curve>& curves);

std::string log_log_png(const std::string& title, const std::string& x_label,
                        const std::string& y_label, const std::vector<Curve>& curves);

}  // namespace etdweno::io
