#!/bin/sh
awk -v k="$1" -v metal="$2" 'BEGIN {
  if (k > 3.8) exit 3
  gain = (metal == "tin" ? 1 : 2) * k
  print "PEAK =", gain; print "time T"
  for (t = 0; t < 3; t++) print t, gain * t
}'
