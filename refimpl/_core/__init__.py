"""What every route shares: exact input, windows, limits, errors and the table of laws."""
