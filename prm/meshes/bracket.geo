// An angle bracket, 40 x 20 x 30 mm and 8 mm thick, in metres.  gmsh -3 bracket.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 0.04, 0.02, 0.03};
Box(2) = {0.008, 0, 0.008, 0.032, 0.02, 0.022};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Mesh.MeshSizeMin = 0.009;
Mesh.MeshSizeMax = 0.009;

foot() = Surface In BoundingBox{-1, -1, -1e-6, 1, 1, 1e-6};
rest() = Surface{:};
rest() -= foot();
Physical Volume("steel") = {3};
Physical Surface("foot") = foot();
Physical Surface("air") = rest();
