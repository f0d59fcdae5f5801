"""The search for an inductive proof. It only proposes: `prove/programs/induction/` checks each step."""
