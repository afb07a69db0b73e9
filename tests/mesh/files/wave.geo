// A strip of area 2 between two equal arcs, periodic from the left one to the right one.
DefineConstant[ turned = 0 ];
Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0}; Point(4) = {0, 1, 0};
Point(5) = {-1, 0.5, 0}; Point(6) = {turned ? 3 : 1, 0.5, 0};
Line(1) = {1, 2}; Circle(2) = {2, 6, 3}; Line(3) = {3, 4}; Circle(4) = {1, 5, 4};
Curve Loop(1) = {1, 2, 3, -4};
Plane Surface(1) = {1};
Transfinite Curve{1:4} = 4;
Transfinite Surface{1};
Recombine Surface{1};
If (turned)
  Periodic Curve{2} = {-4} Rotate {{0, 0, 1}, {1, 0.5, 0}, Pi};
Else
  Periodic Curve{2} = {4} Translate {2, 0, 0};
EndIf
Physical Curve("in") = {4};
Physical Curve("out") = {2};
Physical Curve("walls") = {1, 3};
Physical Surface("strip") = {1};
