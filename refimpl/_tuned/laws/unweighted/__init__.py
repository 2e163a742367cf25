"""The limit laws of the unweighted bridge, by images (large k) or by cosine modes (small k)."""
