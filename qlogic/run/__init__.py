"""Loading files and checking their laws in worker processes, under deadlines."""
