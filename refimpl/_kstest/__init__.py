"""The test on data: from observations to uniforms, their statistic, and its p-value."""
