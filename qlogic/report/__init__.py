"""Results to the terminal, JSON, JUnit and HTML."""
