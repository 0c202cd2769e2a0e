"""Threads, clusters, progress and chunk sizes."""
