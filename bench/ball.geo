// The unit ball. The benchmark sets the size of the elements and their order.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1};
Physical Volume("ball") = {1};
