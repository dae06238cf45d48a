#include "equiflux/mesh/bodies.h"

#include "harness.h"

namespace equiflux::tests {
namespace {

/// The unit box, and a copy with nodes of its own that is moved along x and y.
mesh::CoarseMesh two_boxes(const Kind& kind, double along, double across) {
  const problem::Geometry geometry =
      settings_of(kind.assignments() + Assignments{"Geometry/Subdivisions=2"}).geometry;
  geometry::RawMesh raw = geometry::built_in_shape(geometry);
  const geometry::RawMesh first = raw;
  for (const Point& node : first.nodes)
    raw.nodes.emplace_back(node + Point(along, kind.dim > 1 ? across : 0, 0));
  for (geometry::RawMesh::Element element : first.elements) {
    for (int& node : element.nodes) node += count(first.nodes);
    raw.elements.push_back(element);
  }
  return mesh::make_coarse_mesh(raw, geometry);
}

TEST(Bodies, ThatTouchWithoutSharingNodesGetAWarning) {
  for (const Kind& kind : all_kinds)
    for (const double across : {0.0, 0.137, 0.95}) {
      const mesh::CoarseMesh mesh = two_boxes(kind, 1, across);
      const Point contact = find_unjoined_contact(mesh).value_or(Point::Zero());
      EXPECT_NEAR(contact[0], 1, 1e-12) << kind.name;
      EXPECT_THAT(mesh.warnings, testing::Contains(testing::HasSubstr("2 separate bodies")));
    }
}

TEST(Bodies, ThatAreApartOrWholeGetNone) {
  for (const Kind& kind : all_kinds) {
    EXPECT_EQ(count_bodies(two_boxes(kind, 1.001, 0.3)), 2);
    EXPECT_THAT(two_boxes(kind, 1.001, 0.3).warnings, testing::IsEmpty());
  }
  for (const char* shape : {"Geometry/Shape=l-shape", "Geometry/Shape=fichera"})
    EXPECT_THAT(mesh::make_coarse_mesh(settings_of({shape, "Geometry/Cells=simplices"}).geometry).warnings,
                testing::IsEmpty());
}

}  // namespace
}  // namespace equiflux::tests
