"""Running a claim on concrete inputs. The inputs are seeded and the work is counted, so every machine runs the same."""
