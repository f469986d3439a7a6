// The shape of plate-with-holes.yaml. Mesh it with: gmsh -2 -order 2 plate-with-holes.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1, 0.15};
Disk(2) = {0.5, 0.5, 0, 0.2};
Disk(3) = {1.25, 0.72, 0, 0.12};
Disk(4) = {1.5, 0.3, 0, 0.12};
BooleanDifference(5) = {Surface{1}; Delete;}{Surface{2, 3, 4}; Delete;};

heater() = Curve In BoundingBox{0.2, 0.2, -1, 0.8, 0.8, 1};
pipes() = Curve In BoundingBox{1.1, 0.1, -1, 1.7, 0.9, 1};
rim() = Abs(Boundary{Surface{5};});
rim() -= {heater(), pipes()};
Physical Curve("rim") = {rim()};
Physical Curve("heater") = {heater()};
Physical Curve("pipes") = {pipes()};
Physical Surface("plate") = {5};

Mesh.MeshSizeMax = 0.15;
Mesh.MeshSizeFromCurvature = 12;
Mesh.MeshSizeExtendFromBoundary = 0;
