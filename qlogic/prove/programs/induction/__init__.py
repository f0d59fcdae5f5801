"""The rules of inductive proofs. Each makes a `Theorem` from data that it checks, and nothing else makes one."""
