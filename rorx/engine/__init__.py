"""The one evaluation path: steps, the plan and the lazy graph; sweep, simulate and curves."""
