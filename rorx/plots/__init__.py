"""Plots of results. They conclude nothing."""
