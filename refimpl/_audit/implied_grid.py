def fit(rows): return None
