"""Answers drawn from results: best designs, surfaces, sensitivity, robustness and optimisation."""
