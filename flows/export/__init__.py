"""Results and time series for other tools: as DataFrames, and as the files colleagues ask for."""
