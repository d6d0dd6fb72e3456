// The command line, input and output of the CGAL driver.
#pragma once
#include <array>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <string>
#include <vector>

namespace driver {

[[noreturn]] inline void fail(const std::string& message) {
  std::fprintf(stderr, "error: %s\n", message.c_str());
  std::exit(2);
}

// An empty optional keeps CGAL's default.
struct Args {
  std::string input, output, labels;
  std::optional<double> tolerance, normal_angle, min_points, gap, neighbors, seed;

  Args(int argc, char** argv) {
    for (int i = 1; i < argc; ++i) {
      const std::string flag = argv[i];
      auto text = [&] {
        if (++i == argc) fail(flag + " needs a value");
        return std::string(argv[i]);
      };
      auto number = [&] {
        const std::string s = text();
        char* end;
        const double x = std::strtod(s.c_str(), &end);
        if (s.empty() || *end || !(x >= 0)) fail(flag + " needs a non-negative number");
        return x;
      };
      if (flag == "-o") output = text();
      else if (flag == "--labels") labels = text();
      else if (flag == "--tolerance") tolerance = number();
      else if (flag == "--normal-angle") normal_angle = number();
      else if (flag == "--min-points") min_points = number();
      else if (flag == "--gap") gap = number();
      else if (flag == "--neighbors") neighbors = number();
      else if (flag == "--seed") seed = number();
      else if (flag[0] == '-' || !input.empty()) fail("unexpected argument " + flag);
      else input = flag;
    }
    if (input.empty() || output.empty()) fail("usage: INPUT -o shapes.json [--labels FILE] [options]");
  }
};

// Reads lines that begin `x y z`.
inline std::vector<std::array<double, 3>> read_points(const std::string& path) {
  std::ifstream file(path);
  if (!file) fail("cannot read " + path);
  std::vector<std::array<double, 3>> points;
  for (std::string line; std::getline(file, line);) {
    const char *at = line.data(), *end = at + line.size();
    for (double& x : points.emplace_back()) {
      while (at < end && *at == ' ') ++at;
      const auto parsed = std::from_chars(at, end, x);
      if (parsed.ec != std::errc() || !std::isfinite(x))
        fail(path + ", line " + std::to_string(points.size()) + ": expected three finite numbers");
      at = parsed.ptr;
    }
  }
  if (points.empty()) fail("no points in " + path);
  return points;
}

// Wall-clock seconds since the previous lap.
class Timer {
  std::chrono::steady_clock::time_point last = std::chrono::steady_clock::now();

 public:
  double lap() {
    const auto before = last;
    last = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(last - before).count();
  }
};

// What the scorer reads of a shape. A plane has no size, and so no `size_key`.
struct Shape {
  const char *kind, *size_key;
  double size;
};

struct Result {
  double read = 0, normals = 0, detect = 0;  // seconds
  std::vector<Shape> shapes;                 // id = position
  std::vector<int> labels;                   // for each input point, a shape's id or -1

  void write(const Args& args) const {
    std::ofstream out(args.output);
    out.precision(17);
    out << "{\"points\":" << labels.size() << ",\"seconds\":{\"read\":" << read << ",\"normals\":" << normals
        << ",\"detect\":" << detect << "},\"shapes\":[";
    for (size_t id = 0; id < shapes.size(); ++id) {
      const Shape& shape = shapes[id];
      out << (id ? ",\n" : "\n") << "{\"id\":" << id << ",\"kind\":\"" << shape.kind << '"';
      if (shape.size_key) {
        out << ",\"" << shape.size_key << "\":";
        if (std::isfinite(shape.size)) out << shape.size;
        else out << "null";
      }
      out << '}';
    }
    if (!(out << "\n]}\n").flush()) fail("cannot write " + args.output);
    if (args.labels.empty()) return;
    std::ofstream list(args.labels);
    for (int id : labels) list << id << '\n';
    if (!list.flush()) fail("cannot write " + args.labels);
  }
};

}  // namespace driver
