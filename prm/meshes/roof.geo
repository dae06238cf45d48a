// The roof section of ISO 10211, case 2, in millimetres.  gmsh -2 roof.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 41.5, 0, 500, 6};
Rectangle(2) = {0, 36.5, 0, 15, 5};
// The profile: a sheet along the ceiling, a web, and a flange under the batten.
Rectangle(11) = {0, 0, 0, 500, 1.5};
Rectangle(12) = {0, 0, 0, 1.5, 36.5};
Rectangle(13) = {0, 35, 0, 15, 1.5};
BooleanUnion(3) = {Surface{11}; Delete;}{Surface{12, 13}; Delete;};
Rectangle(14) = {0, 0, 0, 500, 41.5};
BooleanDifference(4) = {Surface{14}; Delete;}{Surface{2, 3};};
BooleanFragments{Surface{1:4}; Delete;}{}
Mesh.MeshSizeMax = 10;

Physical Surface("concrete") = {1};
Physical Surface("wood") = {2};
Physical Surface("aluminium") = {3};
Physical Surface("insulation") = {4};
