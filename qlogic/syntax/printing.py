"""The core as text in the language, with no more parentheses than it needs. Reading the text gives the same thing."""

from qlogic.syntax.print_formulas import show_formula
from qlogic.syntax.print_quantities import show_quantity
from qlogic.syntax.print_terms import show_closed, show_term
from qlogic.syntax.print_types import show_number, show_sort, show_type

__all__ = ["show_closed", "show_formula", "show_number", "show_quantity", "show_sort", "show_term", "show_type"]
