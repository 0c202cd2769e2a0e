"""A plant beside its meter: the comparison, its outages, and the fit of parameters."""
