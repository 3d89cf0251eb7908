// report.html: one file that needs nothing else.

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "io/formats/text.hpp"
#include "io/formats/whole_file.hpp"
#include "io/output/exports.hpp"
#include "io/plot/canvas.hpp"
#include "io/plot/pictures.hpp"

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
#time { min-width: 9rem; }
.warning { background: #fff3cd; border-left: 4px solid #d39e00; padding: 0.5rem 0.8rem; }
.failure { background: #f8d7da; border-left: 4px solid #b02a37; padding: 0.5rem 0.8rem; }
.answer { background: #e7f1ff; border-left: 4px solid #0072b2; padding: 0.5rem 0.8rem; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(22rem, 1fr)); gap: 1rem; }
pre { max-height: 40rem; background: #f4f4f4; padding: 0.8rem; overflow: auto; font-size: 13px; }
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
  return fmt::format("<img alt=\"{}\"{} src=\"data:image/png;base64,{}\">\n",
                     escape_markup(description), hidden ? " hidden" : "", encoded);
}

std::string history_tag(const Case& the_case, const Record& record, const Caption& caption,
                        const std::vector<double>& values) {
  Caption time = the_case.pictures.of("t");
  if (std::isinf(the_case.problem.end) && the_case.problem.start >= 0 && !the_case.watch.until &&
      !time.range)
    time.logarithmic = true;
  const std::string png = plot_png(caption.name, axis_for(time, record.times),
                                   axis_for(caption, values), {{"", record.times, values}});
  return image_tag(png, caption.name);
}

// Those that have moved the most.
std::string flow_tags(const Case& the_case, const Record& record) {
  constexpr std::size_t most_shown = 12;
  const std::vector<WatchedFlow>& flows = the_case.watch.flows;
  std::vector<std::pair<double, int>> largest;
  for (std::size_t n = 0; n < flows.size(); ++n) {
    const double last = std::abs(record.flows[record.flows.size() - flows.size() + n]);
    if (last > 0) largest.emplace_back(-last, static_cast<int>(n));
  }
  std::sort(largest.begin(), largest.end());
  largest.resize(std::min(largest.size(), most_shown));
  std::string tags;
  for (const auto& [size, n] : largest)
    tags += history_tag(the_case, record, the_case.pictures.of(flows[n].column),
                        entries_of_field(record.flows, n, static_cast<int>(flows.size())));
  return tags;
}

std::string history_tags(const Case& the_case, const Record& record) {
  const PicturePlan& plan = the_case.pictures;
  std::string tags;
  const auto count = static_cast<int>(the_case.watch.watched.size());
  for (int n = 0; n < count; ++n)
    tags += history_tag(the_case, record, plan.of(the_case.watch.watched[n].name),
                        entries_of_field(record.watched, n, count));
  for (int n = 0; n < the_case.field_count(); ++n) {
    Caption mass = plan.of("mass");
    if (the_case.has_fields()) mass.name += " of " + plan.of(the_case.fields[n].name).name;
    tags += history_tag(the_case, record, mass,
                        entries_of_field(record.masses, n, the_case.field_count()));
  }
  return tags + flow_tags(the_case, record) +
         history_tag(the_case, record, {"step size", plan.of("t").unit, true}, record.steps);
}

std::string notices(const Case& the_case, const Record& record, const Outcome& outcome) {
  std::string html;
  const auto add = [&](const char* kind, const std::string& lead, const std::string& text) {
    html += fmt::format("<p class=\"{}\"><b>{}:</b> {}</p>\n", kind, lead, escape_markup(text));
  };
  if (outcome.status != "solved")
    add("failure", outcome.status == "failed" ? "The run failed" : "The run was stopped",
        outcome.message);
  for (const std::string& warning : outcome.warnings) add("warning", "Warning", warning);
  if (outcome.condition_met)
    add("answer", "Reached",
        the_case.watch.until_text + " at " +
            the_case.pictures.of("t").with_value(record.times.back()));
  return html;
}

}  // namespace

std::vector<std::size_t> report_frames(std::size_t snapshots) {
  std::vector<std::size_t> frames(std::min(snapshots, max_report_frames));
  for (std::size_t n = 1; n < frames.size(); ++n)
    frames[n] = n * (snapshots - 1) / (frames.size() - 1);
  return frames;
}

void write_report(const std::filesystem::path& folder, const Case& the_case, const Record& record,
                  const Outcome& outcome, const std::string& summary) {
  WholeFile file(folder / "report.html");
  file.write(report_head);
  file.write(fmt::format("<title>{0}</title></head><body>\n<h1>{0}</h1>\n{1}<div id=\"frames\">\n",
                         escape_markup(the_case.title), notices(the_case, record, outcome)));
  const std::vector<std::size_t> frames = report_frames(record.snapshot_times.size());
  for (const std::size_t n : frames) {
    std::ostringstream png;
    png << std::ifstream(folder / snapshot_file(the_case.output.digits, n, ".png"),
                         std::ios::binary)
               .rdbuf();
    file.write(image_tag(png.str(), the_case.pictures.of("t").with_value(record.snapshot_times[n]),
                         n != frames.back()));
  }
  file.write(fmt::format(R"(</div>
<div id="controls"><button id="play">Play</button>
<input id="slider" type="range" aria-label="time" min="0" max="{0}" value="{0}"><span id="time"></span></div>
<h2>History</h2>
<div class="plots">{1}</div>
<div class="row"><div><h2>Case</h2><pre>{2}</pre></div><div><h2>Summary</h2><pre>{3}</pre></div></div>
)",
                         frames.size() - 1, history_tags(the_case, record),
                         escape_markup(to_toml(the_case.document)), escape_markup(summary)));
  file.write(report_script);
  file.commit();
}

}  // namespace etdweno::io
