// The shape of wedge.yaml. Mesh it with: gmsh -2 wedge.geo
slope = Tan(15 * Pi / 180);
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1.5, slope, 0};
Point(4) = {1.5, 1.2, 0}; Point(5) = {0, 1.2, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 1};
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};

Physical Curve("ramp") = {1, 2};
Physical Curve("outlet") = {3, 4};
Physical Curve("inlet") = {5};
Physical Surface("air") = {1};

Mesh.MeshSizeMax = 0.1;
