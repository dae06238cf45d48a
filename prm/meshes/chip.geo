// A quarter of a chip of 10 x 10 x 0.8 mm, in the middle of a board of 40 x 40 x 1.6 mm.  gmsh -3 chip.geo
Point(1) = {0, 0, 0};
under_chip[] = Extrude{5, 0, 0}{Point{1}; Layers{2};};
beside[] = Extrude{15, 0, 0}{Point{under_chip[0]}; Layers{{1, 1, 1}, {0.15, 0.45, 1}};};
near[] = Extrude{0, 5, 0}{Curve{under_chip[1], beside[1]}; Layers{2}; Recombine;};
far[] = Extrude{0, 15, 0}{Curve{near[0], near[4]}; Layers{{1, 1, 1}, {0.15, 0.45, 1}}; Recombine;};
board[] = Extrude{0, 0, 1.6}{Surface{near[1], near[5], far[1], far[5]}; Layers{1}; Recombine;};
chip[] = Extrude{0, 0, 0.8}{Surface{board[0]}; Layers{1}; Recombine;};

Physical Volume("board") = {board[1], board[7], board[13], board[19]};
Physical Volume("chip") = {chip[1]};
Physical Surface("underside") = {near[1], near[5], far[1], far[5]};
