"""Management strategy evaluation: procedures tried on simulated stocks, in a closed loop."""
