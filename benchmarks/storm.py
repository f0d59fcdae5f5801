"""Storm in exact mode on a model in benchmarks/prism. Usage: storm.py MODEL PROPERTY VALUE [SIZE]."""

import sys
import tempfile
from pathlib import Path

import stormpy


def main(name: str, formula: str, expected: str, size: str = "0") -> int:
    text = (Path(__file__).parent / "prism" / f"{name}.prism").read_text()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.prism")
        path.write_text(text.replace("const int size;", f"const int size = {size};"))
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties(formula, program)
    model = stormpy.build_model[stormpy.Rational](program, properties)
    result = stormpy.model_checking(model, properties[0])
    return 0 if str(result.get_value(model.initial_states[0])) == expected else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
