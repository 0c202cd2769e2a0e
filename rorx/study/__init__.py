"""The parameter and output tables, study files and their validation."""
