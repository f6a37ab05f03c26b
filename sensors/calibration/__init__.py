"""A part's figures from bench measurements: a shaker table, static positions and a recording at rest."""
