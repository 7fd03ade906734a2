// A coaxial cable with two dielectrics, in millimetres.
// To mesh it again: gmsh -2 -order 4 cable.geo
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 0.5};
Circle(2) = {0, 0, 0, 1};
Circle(3) = {0, 0, 0, 1.75};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Curve Loop(3) = {3};
Plane Surface(1) = {2, 1};
Plane Surface(2) = {3, 2};

Physical Surface("polyethylene") = {1};
Physical Surface("foam") = {2};
Physical Curve("core") = {1};
Physical Curve("shield") = {3};

Mesh.MeshSizeMax = 0.5;
Mesh.ElementOrder = 4; // curved elements: with straight ones the circles would be polygons
