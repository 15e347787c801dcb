"""Proofs and near misses, in the user's own facts, axioms and names.

justification → chase → proof ─┐
                  violations ──┼─► steps → folding → text, picture
                      misses ──┘         └─► record (JSON, with Turtle)
"""
