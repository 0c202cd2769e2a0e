"""Pure functions on arrays: no files, no dask, no plots. Units are m, m³/s, m³, kW, kWh and years."""
