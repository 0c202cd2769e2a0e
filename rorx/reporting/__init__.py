"""The HTML report, which shows the summary and its evidence."""
