"""Small files in the layouts that solvers print."""

DEPTHS = """
  ******************
  Node Depth Summary
  ******************

  ------------------------------------------------------------
                            Average  Maximum  Time of Max
                              Depth    Depth   Occurrence  Full
  Node          Type         Meters   Meters  days hr:min  Pcnt
  ------------------------------------------------------------
  12            JUNCTION       0.25     1.50     0  00:58    10
  J2            JUNCTION       0.50     2.50     1  02:00    20
  Old mill      OUTFALL        0.75              0  00:09    30

"""
FLOOD_TITLE = """
  *********************
  Node Flooding Summary
  *********************

"""
FLOOD_HEADER = """\
  Flooding refers to all water that overflows a node, whether it ponds or not.
  ---------------------------------
                              Total
                  Hours      Volume
  Node          Flooded    10^6 ltr
  ---------------------------------
"""
FLOOD_ROWS = """\
  12               1.25       2.000
  J2               0.50       0.125
"""
OUTFALLS = """

  ***********************
  Outfall Loading Summary
  ***********************

  ---------------------------------
                   Flow       Total
                   Freq      Volume
  Outfall Node     Pcnt    10^6 ltr
  ---------------------------------
  O1              99.00       7.000
  O2              50.00       1.000
  ---------------------------------
  System          74.50       8.000

  Analysis ended on:  Thu Jan  4 09:25:54 2024
"""
WET = DEPTHS + FLOOD_TITLE + FLOOD_HEADER + FLOOD_ROWS + OUTFALLS
DRY = DEPTHS + FLOOD_TITLE + "  No nodes were flooded.\n" + OUTFALLS
POLAR = """
 Calculated polar for: NACA 0012

 1 1 Reynolds number fixed          Mach number fixed

 Mach =   0.000     Re =     1.000 e 6     Ncrit =   9.000

   alpha    CL        CD
  ------ -------- ---------
   0.000   0.0000   0.00500
   2.000   0.2000   0.00600
  -1.000  -0.1000   0.00550
"""
RDF = """\
# Time-averaged data for fix 2
# TimeStep Number-of-rows
# Row c_r[1] c_r[2]
100 3
1 0.5 0
2 1.5 2.25
3 2.5 1
200 3
1 0.5 0
2 1.5 2.75
3 2.5 1.25
"""
PROBES = """\
# Probe 0 (0.1 0.1 0)
# Probe 1 (0.2 0.1 0)
#   Probe          0          1
#    Time
      0.5          (1 2 0)          (3 4 0)
        1          (5 6 0)          (7 8 0)
"""
FORCES = """\
# CofR : (0 0 0)
#
# Time \t(total_x total_y total_z)\t(viscous_x viscous_y viscous_z)
0.5    \t(1 2 0)\t(3 4 0)
1      \t(5 6 0)\t(7 8 0)
"""
