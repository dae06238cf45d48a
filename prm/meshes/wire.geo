// The cross-section of a copper wire in PVC, in metres.  gmsh -2 wire.geo
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 0.0009};
Disk(2) = {0, 0, 0, 0.0018};
BooleanDifference(3) = {Surface{2}; Delete;}{Surface{1};};
BooleanFragments{Surface{1, 3}; Delete;}{}
Mesh.MeshSizeMax = 0.0004;
Mesh.ElementOrder = 2;

Physical Surface("copper") = {1};
Physical Surface("insulation") = {3};
Physical Curve("air") = CombinedBoundary{Surface{1, 3};};
