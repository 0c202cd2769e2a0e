"""The constants that several kernels share with each other, and with the code that calls them."""

HOUR = 3600  # s
GROUPS = 3  # of equal units in a plant; up to this many units, each is a group of its own
TOLERANCE = 1e-9  # a flow within this share of a limit counts as inside it

# Columns of a power curve's rows; see `rorx.model.power_curve.Curves`.
START, POWER, POWER_SLOPE, USED, USED_SLOPE, RUNNING = range(6)
COLUMNS = 6

# Rows of a schedule, the array that a tank rule fills along the hours.
FLOW, SECONDS, VOLUME, MEAN_POWER, UNITS = range(5)  # the last has a bit for each unit that runs
SCHEDULE_ROWS = 5
