"""The semantics read literally, in exact arithmetic and with no solver. It replays every refutation."""
