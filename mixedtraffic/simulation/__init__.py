"""Vehicle-by-vehicle dispatch, after Zhang, Rossi and Pavone (2016)."""
