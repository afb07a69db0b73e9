// A quarter of the ring between the radii 1 and 2, and in 3D a slab of height 1 over it.
DefineConstant[ n = 2, dim = 2, recombine = 1, clockwise = 0, overlap = 0, cell_group = 1 ];
Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {0, 2, 0}; Point(5) = {0, 1, 0};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1:4} = n + 1;
Transfinite Surface{1};
If (recombine) Recombine Surface{1}; EndIf
If (clockwise) ReverseMesh Surface{1}; EndIf
If (dim == 2)
  Physical Curve("inner", 1) = {4};
  Physical Curve("outer arc", 2) = {2};
  Physical Curve("cuts", 3) = {1, 3};
  If (cell_group) Physical Surface("ring", 1) = {1}; EndIf
  If (overlap)
    Physical Curve(7) = {2, 4};
    Physical Surface("again", 8) = {1};
  EndIf
Else
  slab[] = Extrude {0, 0, 1} { Surface{1}; Layers{n}; Recombine; };
  Physical Surface("inner", 1) = {slab[5]};
  Physical Surface("outer arc", 2) = {slab[3]};
  Physical Surface("cuts", 3) = {slab[2], slab[4]};
  Physical Surface("floor", 4) = {1};
  Physical Surface("roof", 5) = {slab[0]};
  Physical Volume("ring", 1) = {slab[1]};
EndIf
