"""Runs episweep beside its peers. Start it with bench/compare."""
