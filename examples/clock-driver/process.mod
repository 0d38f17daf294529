* Square-law transistors with round figures for a 2 micrometre process. They describe no real one.
.model nch nmos level=1 vto=0.8  kp=50u lambda=0.03 tox=40n cgso=0.3n cgdo=0.3n cj=0.2m
.model pch pmos level=1 vto=-0.8 kp=20u lambda=0.03 tox=40n cgso=0.3n cgdo=0.3n cj=0.2m
