"""The methods for real variables, which descend and then round to any levels."""
