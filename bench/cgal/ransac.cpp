// CGAL's Efficient RANSAC, with the part of primfit's command line and result that the benchmark uses.
//
// CGAL's shape detection is under the GPL, and so is a program built from this file: do not distribute it.
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Shape_detection/Efficient_RANSAC.h>
#include <CGAL/pca_estimate_normals.h>
#include <CGAL/property_map.h>
#include <CGAL/version.h>

#include "driver.h"

namespace sd = CGAL::Shape_detection;
using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
// Detection reorders its input, so each point carries its input index.
using Item = std::tuple<Kernel::Point_3, Kernel::Vector_3, size_t>;
using PointMap = CGAL::Nth_of_tuple_property_map<0, Item>;
using NormalMap = CGAL::Nth_of_tuple_property_map<1, Item>;
using Traits = sd::Efficient_RANSAC_traits<Kernel, std::vector<Item>, PointMap, NormalMap>;
using Ransac = sd::Efficient_RANSAC<Traits>;

constexpr double degree = M_PI / 180;

static driver::Shape describe(const Ransac::Shape* shape) {
  if (auto s = dynamic_cast<const sd::Sphere<Traits>*>(shape)) return {"sphere", "radius", s->radius()};
  if (auto s = dynamic_cast<const sd::Cylinder<Traits>*>(shape)) return {"cylinder", "radius", s->radius()};
  if (auto s = dynamic_cast<const sd::Cone<Traits>*>(shape)) return {"cone", "half_angle_deg", s->angle() / degree};
  if (auto s = dynamic_cast<const sd::Torus<Traits>*>(shape)) return {"torus", "minor_radius", s->minor_radius()};
  return {"plane", nullptr, 0};
}

int main(int argc, char** argv) {
  if (argc == 2 && std::string(argv[1]) == "--version") return std::puts("CGAL " CGAL_VERSION_STR) < 0;
  const driver::Args args(argc, argv);
  driver::Result result;
  driver::Timer timer;

  std::vector<Item> items;
  for (const auto& p : driver::read_points(args.input))
    items.emplace_back(Kernel::Point_3(p[0], p[1], p[2]), Kernel::Vector_3(0, 0, 0), items.size());
  result.read = timer.lap();

  CGAL::pca_estimate_normals<CGAL::Parallel_if_available_tag>(
      items, unsigned(args.neighbors.value_or(18)), CGAL::parameters::point_map(PointMap()).normal_map(NormalMap()));
  result.normals = timer.lap();

  if (args.seed) CGAL::get_default_random() = CGAL::Random(unsigned(*args.seed));
  Ransac::Parameters parameters;
  if (args.tolerance) parameters.epsilon = *args.tolerance;
  if (args.normal_angle) parameters.normal_threshold = std::cos(*args.normal_angle * degree);
  if (args.min_points) parameters.min_points = size_t(*args.min_points);
  if (args.gap) parameters.cluster_epsilon = *args.gap;

  Ransac ransac;
  ransac.set_input(items);
  ransac.add_shape_factory<sd::Plane<Traits>>();
  ransac.add_shape_factory<sd::Sphere<Traits>>();
  ransac.add_shape_factory<sd::Cylinder<Traits>>();
  ransac.add_shape_factory<sd::Cone<Traits>>();
  ransac.add_shape_factory<sd::Torus<Traits>>();
  ransac.detect(parameters);
  result.detect = timer.lap();

  result.labels.assign(items.size(), -1);
  for (const auto& shape : ransac.shapes()) {
    const auto& members = shape->indices_of_assigned_points();
    if (members.empty()) continue;
    for (size_t i : members) result.labels[std::get<2>(items[i])] = int(result.shapes.size());
    result.shapes.push_back(describe(shape.get()));
  }
  result.write(args);
}
