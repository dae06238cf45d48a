// Meshes the drawing of a heat sink, 40 x 40 x 24 mm, with a chip under it.  gmsh -3 heat-sink.geo
SetFactory("OpenCASCADE");
Merge "heat-sink.step";
// Heat crosses only where the two solids share their nodes.
BooleanFragments{Volume{:}; Delete;}{}

skin() = Abs(CombinedBoundary{Volume{:};});
underside() = Surface In BoundingBox{-1, -1, -2, 41, 41, 0.1};
skin() -= underside();
Physical Volume("sink") = {1};
Physical Volume("chip") = {2};
Physical Surface("air") = skin();

Mesh.MeshSizeMin = 6;
Mesh.MeshSizeMax = 6;
