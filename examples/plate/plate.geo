// A plate of 0.2 m by 0.1 m with one cooling channel. Gmsh meshes it anew in every run.
radius = {{ radius:.6f }};
position = {{ position:.6f }};
coarse = 0.006;
fine = 0.0025;

Point(1) = {0, 0, 0, coarse};
Point(2) = {0.2, 0, 0, coarse};
Point(3) = {0.2, 0.1, 0, coarse};
Point(4) = {0, 0.1, 0, coarse};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

Point(5) = {position, 0.05, 0, fine};
Point(6) = {position + radius, 0.05, 0, fine};
Point(7) = {position - radius, 0.05, 0, fine};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 6};

Curve Loop(1) = {1, 2, 3, 4};
Curve Loop(2) = {5, 6};
Plane Surface(1) = {1, 2};

Physical Surface("plate", 1) = {1};
Physical Curve("heated edge", 2) = {4};
Physical Curve("channel", 3) = {5, 6};
