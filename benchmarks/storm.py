"""Storm in exact mode on the `ruin` case. Usage: storm.py SIZE."""

import sys
import tempfile
from pathlib import Path

import stormpy

MODEL = """mdp
const int N = {size};
module ruin
  s : [0..N] init {start};
  [fair] s > 0 & s < N -> 1/2 : (s' = s + 1) + 1/2 : (s' = s - 1);
  [worse] s > 0 & s < N -> 1/3 : (s' = s + 1) + 2/3 : (s' = s - 1);
  [end] s = 0 | s = N -> true;
endmodule
"""


def main(size: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ruin.prism")
        path.write_text(MODEL.format(size=size, start=size // 2))
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties("Pmax=? [F s = N]", program)
    model = stormpy.build_model[stormpy.Rational](program, properties)
    result = stormpy.model_checking(model, properties[0])
    return 0 if str(result.get_value(model.initial_states[0])) == "1/2" else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
