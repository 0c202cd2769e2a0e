"""Cells of a result: the scenario that each stands for, and the one ranking of designs."""
