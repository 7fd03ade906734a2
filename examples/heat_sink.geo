// An aluminium heat sink with nine pins, on a chip under one corner. In millimetres.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 36, 36};
Rectangle(2) = {23, 23, 0, 12, 12}; // the chip
For k In {0:8}
  Disk(3 + k) = {7 + 11*(k % 3), 7 + 11*Floor(k/3), 0, 2.5};
EndFor
BooleanFragments{Surface{:}; Delete;}{}

// The triangles of that plan are extruded to prisms: the base, and then the pins on top of it.
Extrude{0, 0, 3}{Surface{:}; Layers{1}; Recombine;}
feet() = {};
For k In {0:8}
  x = 7 + 11*(k % 3);
  y = 7 + 11*Floor(k/3);
  feet() += Surface In BoundingBox{x - 3, y - 3, 2, x + 3, y + 3, 4};
EndFor
Extrude{0, 0, 18}{Surface{feet()}; Layers{2}; Recombine;}

Physical Volume("aluminium") = {Volume{:}};
Physical Surface("chip") = Surface In BoundingBox{22, 22, -1, 36, 36, 1};

Mesh.MeshSizeMax = 4;
