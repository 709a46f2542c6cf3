"""The methods for variables on a few levels, which anneal windows of neighbours."""
