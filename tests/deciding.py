"""Decides the laws of a text in this process, for the tests of any layer."""

from qlogic.core.options import Options
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.run.stack import run_deep


def verdicts(text, **options):
    """Each law's verdict by its name. With `refute=False`, every proof rule gets its turn at a false law."""

    def decide():
        loaded = Loader().load_text(text)
        assert not loaded.diagnostics, loaded.diagnostics
        session = Session()
        return {law.name: session.decide(law, Options(**options)) for law in loaded.module.laws}

    return run_deep(decide)
