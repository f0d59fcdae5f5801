"""Worker processes and deadlines."""
