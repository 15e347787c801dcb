"""Proofs and near misses, in the user's own facts, axioms and names.

`justification` finds a proof: `demand` says what to read, `chase` derives the goal from it,
`replay` hands it the steps of the loop over named individuals, and `proof` turns its inferences
into `steps`. `misses` makes steps for what does not follow. `drawing` and `record` show them.
"""
