// The section of an IPE 300 beam, in millimetres.
SetFactory("OpenCASCADE");
height = 300; width = 150; web = 7.1; flange = 10.7; fillet = 15;
Rectangle(1) = {-width/2, -height/2, 0, width, height};
Rectangle(2) = {web/2, flange - height/2, 0, width, height - 2*flange, fillet};
Rectangle(3) = {-web/2 - width, flange - height/2, 0, width, height - 2*flange, fillet};
BooleanDifference{Surface{1}; Delete;}{Surface{2, 3}; Delete;}
