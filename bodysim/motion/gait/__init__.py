"""Walking and running on a level treadmill, from coefficients that scripts/fit_gait.py fitted to real people."""
