// An eighth of a spherical tank's wall, in metres.
// To mesh it again: gmsh -3 -order 3 tank.geo
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1.0, 0, Pi/2, Pi/2};
Sphere(2) = {0, 0, 0, 1.3, 0, Pi/2, Pi/2};
Sphere(3) = {0, 0, 0, 1.6, 0, Pi/2, Pi/2};
BooleanDifference(4) = {Volume{3}; Delete;}{Volume{2};};
BooleanDifference(5) = {Volume{2}; Delete;}{Volume{1}; Delete;};
Coherence; // so that the two layers share the surface between them

Physical Volume("concrete") = {5};
Physical Volume("insulation") = {4};
Physical Surface("liquid") = Surface In BoundingBox{-0.1, -0.1, -0.1, 1.1, 1.1, 1.1};
planes() = Surface In BoundingBox{-0.1, -0.1, -0.1, 0.1, 2, 2};
planes() += Surface In BoundingBox{-0.1, -0.1, -0.1, 2, 0.1, 2};
planes() += Surface In BoundingBox{-0.1, -0.1, -0.1, 2, 2, 0.1};
Physical Surface("symmetry") = {planes()};
outer() = Abs(CombinedBoundary{Volume{:};});
outer() -= planes();
outer() -= Surface In BoundingBox{-0.1, -0.1, -0.1, 1.1, 1.1, 1.1};
Physical Surface("air") = {outer()};

Mesh.MeshSizeMax = 0.5;
Mesh.ElementOrder = 3;
Mesh.HighOrderOptimize = 2; // untangles the elements that curving has folded
