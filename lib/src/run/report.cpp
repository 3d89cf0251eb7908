#include "run/report.hpp"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "formats/text.hpp"
#include "formats/whole_file.hpp"
#include "plot/canvas.hpp"

namespace etdweno::io {
namespace {

constexpr std::size_t max_report_frames = 101;

constexpr std::string_view report_head = R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem; color: #222; }
img { max-width: 100%; }
#frames { text-align: center; }
.row { display: flex; flex-wrap: wrap; gap: 1rem; align-items: flex-start; }
.row > * { flex: 1 1 22rem; min-width: 0; }
#controls { display: flex; gap: 1rem; align-items: center; }
#slider { flex: 1; }
#time { width: 9rem; }
.warning { background: #fff3cd; border-left: 4px solid #d39e00; padding: 0.5rem 0.8rem; }
pre { background: #f4f4f4; padding: 0.8rem; overflow: auto; font-size: 13px; }
</style>
)";

constexpr std::string_view report_script = R"(<script>
const frames = [...document.querySelectorAll("#frames img")];
const slider = document.getElementById("slider");
const play = document.getElementById("play");
let timer = null;
function show() {
  frames.forEach((frame, n) => { frame.hidden = n !== slider.valueAsNumber; });
  document.getElementById("time").textContent = frames[slider.valueAsNumber].alt;
}
slider.oninput = show;
play.onclick = () => {
  const advance = () => { slider.value = (slider.valueAsNumber + 1) % frames.length; show(); };
  timer = timer ? clearInterval(timer) : setInterval(advance, 250);
  play.textContent = timer ? "Pause" : "Play";
};
show();
</script></body></html>
)";

std::string image_tag(std::string_view png, const std::string& description, bool hidden = false) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string encoded;
  for (std::size_t at = 0; at < png.size(); at += 3) {
    std::uint32_t bits = 0;
    for (std::size_t k = 0; k < 3; ++k)
      bits = bits << 8U | (at + k < png.size() ? static_cast<unsigned char>(png[at + k]) : 0U);
    for (std::size_t k = 0; k < 4; ++k)
      encoded += at + k <= png.size() ? digits[bits >> (18 - 6 * k) & 63U] : '=';
  }
  return fmt::format("<img alt=\"{}\"{} src=\"data:image/png;base64,{}\">\n", description,
                     hidden ? " hidden" : "", encoded);
}

std::string history_tag(const std::string& label, const Record& record,
                        const std::vector<double>& values, bool logarithmic, bool over_decades) {
  const std::string png =
      plot_png(label, axis_around("t", record.times, over_decades),
               axis_around(label, values, logarithmic), {{"", record.times, values}});
  return "<div>" + image_tag(png, label) + "</div>";
}

}  // namespace

void write_report(const std::filesystem::path& folder, const Case& the_case, const Record& record,
                  const std::string& summary, const std::vector<std::string>& warnings) {
  WholeFile file(folder / "report.html");
  file.write(report_head);
  file.write(fmt::format("<title>{0}</title></head><body>\n<h1>{0}</h1>\n",
                         escape_markup(the_case.title)));
  for (const std::string& warning : warnings)
    file.write("<p class=\"warning\"><b>Warning:</b> " + escape_markup(printable(warning)) +
               "</p>\n");
  file.write("<div id=\"frames\">\n");
  const std::size_t snapshots = record.snapshot_times.size();
  const bool over_decades = std::isinf(the_case.problem.end) && the_case.problem.start >= 0;
  std::string masses;
  for (int n = 0; n < the_case.field_count(); ++n)
    masses += history_tag(the_case.has_fields() ? "mass of " + the_case.fields[n].name : "mass",
                          record, entries_of_field(record.masses, n, the_case.field_count()), false,
                          over_decades);
  const std::size_t frames = std::min(snapshots, max_report_frames);
  for (std::size_t frame = 0; frame < frames; ++frame) {
    const std::size_t n = frames == 1 ? 0 : frame * (snapshots - 1) / (frames - 1);
    std::ostringstream png;
    png << std::ifstream(folder / snapshot_file(n, ".png"), std::ios::binary).rdbuf();
    file.write(image_tag(png.str(), fmt::format("t = {:.6g}", record.snapshot_times[n]),
                         frame + 1 < frames));
  }
  file.write(fmt::format(R"(</div>
<div id="controls"><button id="play">Play</button>
<input id="slider" type="range" aria-label="time" min="0" max="{0}" value="{0}"><span id="time"></span></div>
<h2>History</h2>
<div class="row">{1}{2}</div>
<div class="row"><div><h2>Case</h2><pre>{3}</pre></div><div><h2>Summary</h2><pre>{4}</pre></div></div>
)",
                         frames - 1,
                         history_tag("step size", record, record.steps, true, over_decades), masses,
                         escape_markup(to_toml(the_case.document)), escape_markup(summary)));
  file.write(report_script);
  file.commit();
}

}  // namespace etdweno::io
