"""Readers of flows, prices and the tables that a study names."""
