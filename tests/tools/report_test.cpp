#include "support/program.hpp"
#include "tools/polyaxis/envelope.hpp"

namespace polyaxis::test {

TEST_CASE("decimation keeps every peak, in order and in bounded memory") {
  cli::Envelope envelope(64);
  for (int sample = 0; sample < 100'000; ++sample) {
    const int spike = sample % 10'007 == 5 ? sample : 0;
    envelope.add(
        {static_cast<double>(sample), static_cast<double>(sample % 2 == 0 ? spike : -spike)});
  }
  const std::vector<cli::Point> points = envelope.points();
  CHECK(points.size() <= 128);
  CHECK(std::count_if(points.begin(), points.end(), [](cli::Point point) {
          return std::abs(point.value) == point.time_s && point.value != 0;
        }) == 10);
  CHECK(std::is_sorted(points.begin(), points.end(),
                       [](cli::Point a, cli::Point b) { return a.time_s < b.time_s; }));
}

TEST_CASE("the report has every plot with its units, marks faults, and keeps names as text") {
  Scratch scratch;
  const Outcome outcome =
      scratch.run({"run", "cell.toml", "--fast", "--script", "-", "--report", "r.html", "--set",
                   "machine.name=<script>alert('&')</script>"},
                  "enable x\nstart x=300\nwait 0.2 s\nset sim.x.jammed true\nwait x");
  CHECK(outcome.status == 1);
  const std::string page = scratch.read("r.html");
  const auto count = [&page](const std::string& part) {
    int found = 0;
    for (size_t at = page.find(part); at != std::string::npos; at = page.find(part, at + 1)) {
      ++found;
    }
    return found;
  };
  for (const char* const label :
       {">position (mm)<", ">following error (mm)<", ">velocity (mm/s)<", ">current (A)<"}) {
    CHECK(count(label) == 3);
  }
  CHECK(count(">time (s)<") == 12);
  CHECK(count(R"(class="mark")") == 4);
  CHECK(count("check for a jam") == 1);
  CHECK(count("&#60;script&#62;alert(&#39;&#38;&#39;)") == 2);
  for (const char* const absent : {"<script", "src=", "href=", "nan", "inf"}) {
    CHECK(count(absent) == 0);
  }
}

}  // namespace polyaxis::test
