// A slab of 3 x 3 x 3 hexahedra, periodic in x and y with period 2.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2, 2, 1};
Transfinite Curve{:} = 4;
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{1};
Periodic Surface{2} = {1} Translate {2, 0, 0};
Periodic Surface{4} = {3} Translate {0, 2, 0};
Physical Surface("sides") = {1:4};
Physical Surface("walls") = {5, 6};
Physical Volume("slab") = {1};
