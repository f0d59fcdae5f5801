"""The order in which proof rules and searches are tried: a claim to a verdict."""
