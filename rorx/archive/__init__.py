"""The archive format: read, write, resume, extend, merge, compare and export."""
