"""Text to surface trees, and the core back to text."""
