// The unit disc. The benchmark sets the size of the elements, their order and their kind.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Physical Surface("disc") = {1};
