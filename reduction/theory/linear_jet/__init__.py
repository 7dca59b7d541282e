"""A rotor and a stator in a nozzle, after Bohm and Jürgens (1998), chapter 3."""
