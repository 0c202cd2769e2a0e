"""Sensitivity and risk: drawn futures, drivers, switching values and regret."""
