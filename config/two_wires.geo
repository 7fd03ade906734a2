// The air around two wires of 1 mm diameter, whose axes are 3 mm apart.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 3};
Disk(2) = {-1.5, 0, 0, 0.5};
Disk(3) = {1.5, 0, 0, 0.5};
BooleanDifference{Surface{1}; Delete;}{Surface{2, 3}; Delete;}
Physical Curve("go") = Curve In BoundingBox{-2.1, -1, -1, -0.9, 1, 1};
Physical Curve("back") = Curve In BoundingBox{0.9, -1, -1, 2.1, 1, 1};
