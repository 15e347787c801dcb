"""Proofs and near misses, in the user's own facts, axioms and names.

`justification` finds a proof: `demand` says what to read, `chase` derives the goal from it, `replay`
hands it the steps that the loop over named individuals took, and `proof` turns its inferences into
`steps`. `misses` builds steps for what does not follow. `folding`, `drawing` and `record` show them.
"""
