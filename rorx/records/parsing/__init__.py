"""What the readers share: text, cells, numbers, dates and units."""
