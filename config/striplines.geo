// Two strips without thickness, midway between two planes. The gap between the planes is 1.
SetFactory("OpenCASCADE");
width = 0.5; gap = 0.2;
Rectangle(1) = {-4, -0.5, 0, 8, 1};
Point(11) = {-gap/2 - width, 0, 0}; Point(12) = {-gap/2, 0, 0}; Line(11) = {11, 12};
Point(13) = {gap/2, 0, 0}; Point(14) = {gap/2 + width, 0, 0}; Line(12) = {13, 14};
Curve{11, 12} In Surface{1};
Physical Curve("left") = {11};
Physical Curve("right") = {12};
