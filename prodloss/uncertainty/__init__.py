"""How sure the results are: intervals for means from coefficient draws, and conformal bounds for people."""
