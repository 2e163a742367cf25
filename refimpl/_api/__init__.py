"""The public functions, `Law`, the laws in doubles, and proofs on request."""
