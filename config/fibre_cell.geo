// One cell of a square array of fibres.
// To mesh it again: gmsh -2 -order 4 fibre_cell.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Circle(5) = {0.5, 0.5, 0, 0.35};
Delete {Surface{1};}
Curve Loop(2) = {1, 2, 3, 4};
Curve Loop(3) = {5};
Plane Surface(1) = {2, 3};
Plane Surface(2) = {3};
Periodic Curve{2} = {4} Translate{1, 0, 0};
Periodic Curve{3} = {1} Translate{0, 1, 0};

Physical Surface("matrix") = {1};
Physical Surface("fibre") = {2};
Physical Curve("left") = {4};
Physical Curve("right") = {2};
Physical Curve("bottom") = {1};
Physical Curve("top") = {3};

Mesh.MeshSizeMax = 0.25;
Mesh.ElementOrder = 4;
