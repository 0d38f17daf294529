// Steady conduction. The left edge is held at 200 degC, coolant at 20 degC flows through the
// channel, and the other edges are insulated.
Group {
  Plate = Region[1];
  Heated = Region[2];
  Channel = Region[3];
}

Function {
  conductivity[] = 45;
  film[] = {{ film:.3f }};
  coolant[] = 20;
}

Constraint {
  { Name Held; Case { { Region Heated; Value 200; } } }
}

Jacobian {
  { Name Area; Case { { Region All; Jacobian Vol; } } }
  { Name Edge; Case { { Region All; Jacobian Sur; } } }
}

Integration {
  { Name Quadrature; Case { { Type Gauss; Case {
    { GeoElement Line; NumberOfPoints 2; }
    { GeoElement Triangle; NumberOfPoints 3; }
  } } } }
}

FunctionSpace {
  { Name Linear; Type Form0;
    BasisFunction {
      { Name hat; NameOfCoef nodal; Function BF_Node;
        Support Region[{Plate, Channel}]; Entity NodesOf[All]; }
    }
    Constraint { { NameOfCoef nodal; EntityType NodesOf; NameOfConstraint Held; } }
  }
}

Formulation {
  { Name Conduction; Type FemEquation;
    Quantity { { Name T; Type Local; NameOfSpace Linear; } }
    Equation {
      Integral { [conductivity[] * Dof{d T}, {d T}];
        In Plate; Jacobian Area; Integration Quadrature; }
      Integral { [film[] * Dof{T}, {T}]; In Channel; Jacobian Edge; Integration Quadrature; }
      Integral { [-film[] * coolant[], {T}]; In Channel; Jacobian Edge; Integration Quadrature; }
    }
  }
}

Resolution {
  { Name steady;
    System { { Name Heat; NameOfFormulation Conduction; } }
    Operation { Generate[Heat]; Solve[Heat]; }
  }
}

PostProcessing {
  { Name Results; NameOfFormulation Conduction;
    Quantity {
      { Name T; Value { Local { [{T}]; In Plate; Jacobian Area; } } }
      { Name loss; Value { Integral { [film[] * ({T} - coolant[])];
        In Channel; Jacobian Edge; Integration Quadrature; } } }
    }
  }
}

PostOperation {
  { Name save; NameOfPostProcessing Results;
    Operation {
      Print[T, OnElementsOf Plate, File "temperature.msh"];
      Print[loss[Channel], OnGlobal, Format Table, File "cooling.txt"];
    }
  }
}
