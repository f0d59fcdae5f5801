"""All that a `proved` verdict rests on. Nothing here imports a search."""
