"""Recording: all the instruments of a rig on one time base, through the plan, to the run store."""
